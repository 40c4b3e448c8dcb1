package results

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gridplan/hosting"
	"gridplan/internal/output"
	"gridplan/internal/report"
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

func limitsInWords(limits study.Limits) (items []string) {
	add := func(format string, args ...any) { items = append(items, fmt.Sprintf(format, args...)) }
	add("Voltage must stay between %g and %g pu. Lines may carry %g %% of their rating, and transformers %g %% of their nameplate.",
		limits.VMinPU, limits.VMaxPU, limits.LineLoadingPercent, limits.TransformerLoadingPercent)
	if limits.SubstationKVA > 0 {
		add("The substation may carry %s kVA.", report.Number(limits.SubstationKVA, 0))
	}
	if limits.DefaultAmps > 0 {
		add("A line that states no rating is taken to have one of %g A.", limits.DefaultAmps)
	}
	return items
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
