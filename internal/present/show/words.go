// Package show has the words, blocks and columns that the results of several commands share.
package show

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gridplan/internal/format/output"
	"gridplan/internal/present/report"
	"gridplan/study"
	"gridplan/validation"
)

// Count gives "1 bus" or "2 buses".
func Count(n int, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "s"):
		noun += "es"
	default:
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// Whole gives "1,200".
func Whole(n int) string { return report.Number(float64(n), 0) }

// Vehicles gives "1 vehicle" or "1,200 vehicles".
func Vehicles(n int) string {
	if n == 1 {
		return "1 vehicle"
	}
	return Whole(n) + " vehicles"
}

// Dollars gives "$1,200.50" or "−$3.00".
func Dollars(x float64) string {
	return strings.Replace("$"+report.Number(x, 2), "$−", "−$", 1)
}

// Place gives "bus.65 phase a", or the element alone where there is no phase.
func Place(p validation.Place) string {
	if p.Phase == "" {
		return p.Element
	}
	return p.Element + " phase " + p.Phase
}

// Period is like "96 slots of 15m from 2026-07-15 12:00".
func Period(h study.Horizon) string {
	return fmt.Sprintf("%s of %s from %s", Count(h.Slots, "slot"), output.Duration(h.Step), h.Label(0))
}

// WithNotes adds those of more that notes lack.
func WithNotes(notes []string, more ...string) []string {
	notes = slices.Clone(notes)
	for _, note := range more {
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return notes
}

// List gives "a", "a and b" or "a, b and c".
func List(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	last := len(items) - 1
	return strings.Join(items[:last], ", ") + " and " + items[last]
}

// Capitalized starts ASCII text with a capital.
func Capitalized(text string) string { return strings.ToUpper(text[:1]) + text[1:] }
