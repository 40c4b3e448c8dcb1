package existing

import (
	"fmt"
	"slices"
	"strings"

	"gridplan/feeders"
	"gridplan/validation"
)

// Sentence says what a group is, such as "800 buses pass v_max below regulators
// set to 126.5 V (the bank of reg1a); the worst is bus.65 at 1.0581 pu."
func (g Group) Sentence(f *feeders.Feeder) string {
	worst := &g[0]
	switch worst.Kind {
	case validation.SubstationOverload:
		return fmt.Sprintf("The substation carries up to %.0f kVA against %g, %s.",
			worst.Value, worst.Limit, g.overloadCause())
	case validation.LineOverload:
		return g.counted("line is", "lines are") + " overloaded " + g.overloadCause() + g.worst("%.0f %%")
	case validation.TransformerOverload:
		return g.counted("transformer is", "transformers are") + " overloaded " + g.overloadCause() + g.worst("%.0f %%")
	case validation.UnderVoltage:
		return g.counted("bus falls", "buses fall") + " short of v_min " + g.voltageCause(f) + g.worst("%.4f pu")
	case validation.OverVoltage:
		return g.counted("bus passes", "buses pass") + " v_max " + g.voltageCause(f) + g.worst("%.4f pu")
	}
	return g.counted("element passes", "elements pass") + " the limit on " + worst.Kind + g.worst("%.4g")
}

func (g Group) counted(one, many string) string {
	return fmt.Sprint(len(g), " ", plural(len(g), one, many))
}

func plural(count int, one, many string) string {
	if count == 1 {
		return one
	}
	return many
}

func (g Group) worst(format string) string {
	return plural(len(g), ": ", "; the worst is ") + g[0].Element + " at " + fmt.Sprintf(format, g[0].Value) + "."
}

func (g Group) overloadCause() string {
	switch g[0].Cause.Kind {
	case OwnCustomers:
		return "by " + plural(len(g), "its", "their") + " own customers"
	case Generation:
		return "by generation that flows back"
	}
	return "by the feeder's own load"
}

func (g Group) voltageCause(f *feeders.Feeder) string {
	cause, origins := g[0].Cause, g.origins()
	names := listed(origins)
	kind := func(one, many string) string { return plural(len(origins), one, many) }
	switch cause.Kind {
	case Source:
		return fmt.Sprintf("from the source on, which is set to %.4g pu", f.Source.PU)
	case Regulator:
		setting := fmt.Sprintf("%.5g V", cause.SetVolts)
		if slices.ContainsFunc(g, func(v Violation) bool { return v.Cause.Compensated }) {
			setting += " at a point down the line"
		}
		if cause.InBank {
			return fmt.Sprintf("below regulators set to %s (the %s of %s)", setting, kind("bank", "banks"), names)
		}
		return fmt.Sprintf("below %s set to %s (%s)", kind("a regulator", "regulators"), setting, names)
	case OutOfTaps:
		return fmt.Sprintf("below %s run out of taps (%s)", kind("a regulator that has", "regulators that have"), names)
	case Ratio:
		return fmt.Sprintf("below %s whose ratio or tap raises the voltage (%s)",
			kind("a transformer", "transformers"), names)
	case Capacitor:
		return "beside " + kind("capacitor ", "capacitors ") + names
	case Generation:
		return "beside generation (" + names + ")"
	case ServiceDrop:
		return fmt.Sprintf("by the drop in %s (%s)", kind("a service transformer and its secondary",
			"service transformers and their secondaries"), names)
	case Rise:
		return "by a rise along lightly loaded phases, from " + names
	}
	return "by the drop along the lines from " + names
}

// origins lists each once, that of the worst violation first.
func (g Group) origins() (origins []string) {
	seen := make(map[string]bool)
	for _, v := range g {
		if origin := v.Cause.Origin; !seen[origin] {
			seen[origin], origins = true, append(origins, origin)
		}
	}
	return origins
}

// listed names the first few elements, without their classes.
func listed(elements []string) string {
	const few = 3
	var names []string
	for _, element := range elements[:min(few, len(elements))] {
		_, name, hasClass := strings.Cut(element, ".")
		if !hasClass {
			name = "the " + element
		}
		names = append(names, name)
	}
	if len(elements) > few {
		names = append(names, fmt.Sprint(len(elements)-few, " more"))
	}
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}
