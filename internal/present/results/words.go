package results

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gridplan/hosting"
	"gridplan/internal/format/output"
	"gridplan/internal/present/report"
	"gridplan/study"
	"gridplan/validation"
)

// count gives "1 bus" or "2 buses".
func count(n int, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "s"):
		noun += "es"
	default:
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

func whole(n int) string { return report.Number(float64(n), 0) }

func vehiclesInWords(n int) string {
	if n == 1 {
		return "1 vehicle"
	}
	return whole(n) + " vehicles"
}

func dollars(x float64) string {
	return strings.Replace("$"+report.Number(x, 2), "$−", "−$", 1)
}

func placeName(p validation.Place) string {
	if p.Phase == "" {
		return p.Element
	}
	return p.Element + " phase " + p.Phase
}

// period is like "96 slots of 15m from 2026-07-15 12:00".
func period(h study.Horizon) string {
	return fmt.Sprintf("%s of %s from %s", count(h.Slots, "slot"), output.Duration(h.Step), h.Label(0))
}

// alreadyBroken follows the name of a limit that is broken with nothing added.
const alreadyBroken = " (already broken)"

var limitNames = map[string]string{
	validation.UnderVoltage:        "low voltage",
	validation.OverVoltage:         "high voltage",
	validation.LineOverload:        "line loading",
	validation.TransformerOverload: "transformer loading",
	validation.SubstationOverload:  "substation loading",
	validation.SiteOverload:        "site cap",
	validation.NoSolution:          "no power flow",
	validation.ControlsHunt:        "controls do not settle",
	hosting.VoltageChange:          "voltage change",
	hosting.ReverseFlow:            "reverse flow",
	hosting.NotConverged:           "the solver did not converge",
}

// withNotes adds those of more that notes lack.
func withNotes(notes []string, more ...string) []string {
	notes = slices.Clone(notes)
	for _, note := range more {
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return notes
}
