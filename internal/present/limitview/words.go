package limitview

import (
	"fmt"
	"regexp"
	"strings"

	"gridplan/internal/present/report"
	"gridplan/internal/present/show"
	"gridplan/validation"
)

// AlreadyBroken follows the name of a limit that is broken with nothing added.
const AlreadyBroken = " (already broken)"

// HasValue reports whether a violation of this kind has a value and a limit.
func (k *Kind) HasValue() bool { return k.Unit != "" }

// InUnits is like "0.9312 pu", or empty for a kind that has no value.
func (k *Kind) InUnits(x float64) string {
	if !k.HasValue() {
		return ""
	}
	return report.Number(x, k.shownDecimals) + " " + k.Unit
}

// Worth is like "$1.20 per kVA", for the Worth of a [planning.Binding].
func (k *Kind) Worth(dollarsPerUnit float64) string {
	const halfCent = 0.005 // less is shown as $0.00
	dollars := dollarsPerUnit / k.stepsPerUnit
	if dollars < halfCent {
		return "under $0.01 per " + k.worthPer
	}
	return show.Dollars(dollars) + " per " + k.worthPer
}

// Relief is like "Raising line.l1".
func (k *Kind) Relief(element string) string { return strings.ReplaceAll(k.relief, "{place}", element) }

// Describe is like "bus.65 phase a is at 0.9312 pu against 0.95".
func Describe(v validation.Violation) string {
	k := KindOf(v.Kind)
	return strings.NewReplacer(
		"{place}", show.Place(validation.Place{Element: v.Element, Phase: v.Phase}),
		"{value}", fmt.Sprintf("%.*f %s", k.shownDecimals, v.Value, k.Unit),
		"{limit}", fmt.Sprintf("%g", v.Limit),
	).Replace(k.breach)
}

// InWords is like "line loading at line.l1 phase a, 2026-07-15 18:00". time may be empty.
func InWords(kind, element, phase, time string) string {
	k := KindOf(kind)
	text := k.Name
	if k.placeless {
		return text
	}
	if element != "feeder" && element != "substation" && element != "" {
		text += " at " + show.Place(validation.Place{Element: element, Phase: phase})
	}
	if time != "" {
		text += ", " + time
	}
	return text
}

var heldBackAt = regexp.MustCompile(`held back by (\w+) at (bus|line|transformer)\.(\S+) phase (\w*)`)

// HeldBackInWords rewrites the limits that a [planning.Outcome.Reason] names, for a
// reader who has not seen the study's files.
func HeldBackInWords(reason string) string {
	reason = heldBackAt.ReplaceAllStringFunc(reason, func(phrase string) string {
		parts := heldBackAt.FindStringSubmatch(phrase)
		k := KindOf(parts[1])
		if k.heldBack == "" || k.reason != "" {
			return phrase
		}
		return fmt.Sprintf("%s %s %s (phase %s)", k.heldBack, parts[2], parts[3], parts[4])
	})
	for _, k := range kinds {
		if k.reason != "" {
			reason = strings.ReplaceAll(reason, k.reason, k.heldBack)
		}
	}
	return reason
}
