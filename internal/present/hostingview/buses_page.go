package hostingview

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"gridplan/hosting"
	"gridplan/internal/present/limitview"
	"gridplan/internal/present/report"
	"gridplan/internal/present/show"
	"gridplan/study"
)

func (h Buses) leastFirst() []hosting.BusCapacity {
	return slices.SortedStableFunc(slices.Values(h.Result.Buses), func(a, b hosting.BusCapacity) int {
		return cmp.Compare(a.CapacityKW, b.CapacityKW)
	})
}

// roomKW rounds down, so that the figure shown holds too.
func roomKW(kw float64) string { return report.Number(math.Floor(10*kw)/10, 1) }

// Verdict gives the range of the capacities, and says where they are restricted.
func (h Buses) Verdict() string { return h.verdict(h.leastFirst()) }

func (h Buses) verdict(sorted []hosting.BusCapacity) string {
	if len(sorted) == 0 {
		return "There is no bus to assess."
	}
	text := fmt.Sprintf("Bus %s can add %s kW of %v.", sorted[0].Bus, roomKW(sorted[0].CapacityKW), h.Options.Kind)
	if n := len(sorted); n > 1 {
		text = fmt.Sprintf("Taken one at a time, %s can add from %s to %s kW of %v; the median is %s kW.",
			show.Count(n, "bus"), roomKW(sorted[0].CapacityKW), roomKW(sorted[n-1].CapacityKW), h.Options.Kind,
			roomKW(medianKW(sorted)))
	}
	existing, unsolved := h.restricted()
	if existing > 0 {
		text += fmt.Sprintf(" At %s, the limit is already broken with nothing added.", show.Count(existing, "bus"))
		text += h.settingsToTry(sorted)
	}
	if unsolved > 0 {
		text += fmt.Sprintf(" At %s, AC stops converging before any limit, so the figure is the last that it proved.",
			show.Count(unsolved, "bus"))
	}
	if !h.Solved() {
		text += " The background's schedule did not converge."
	}
	return text
}

// settingsToTry starts with a blank, or is empty. It passes over the rule of the worst
// slot, since a constant addition is there in that slot too.
func (h Buses) settingsToTry(sorted []hosting.BusCapacity) string {
	var elements []string
	for _, b := range sorted {
		if b.Existing && limitview.KindOf(b.Limit).Easable {
			elements = append(elements, b.Element)
		}
	}
	if len(elements) == 0 {
		return ""
	}
	return limitview.SettingsToTry(h.Study, max(h.Study.Limits.Existing+1, study.IgnoreExisting), elements)
}

func (h Buses) busTable(sorted []hosting.BusCapacity) report.Table {
	table := show.Table("hosting.csv", nil, "Bus", "#Capacity, kW", "Limit")
	table.Rows, table.Row = len(sorted), func(i int) []string {
		b := sorted[i]
		limit := limitview.InWords(b.Limit, b.Element, b.Phase, show.SlotLabel(h.Study.Horizon, b.Slot))
		if b.Existing {
			limit += limitview.AlreadyBroken
		}
		return []string{b.Bus, roomKW(b.CapacityKW), limit}
	}
	return table
}

func (h Buses) page() report.Page {
	sorted := h.leastFirst()
	p := report.Page{
		Title:    fmt.Sprintf("Hosting capacity for %v on %s", h.Options.Kind, h.Study.Feeder.Name),
		Subtitle: scope(h.Study), Verdict: h.verdict(sorted), Tone: report.Good,
	}
	if existing, unsolved := h.restricted(); existing+unsolved > 0 || !h.Solved() {
		p.Tone = report.Warning
	}
	if len(sorted) > 0 {
		layout := report.NewLayout(h.Study.Network)
		p.Add("Where there is room", h.capacityMap(layout, sorted),
			"Each figure is for that bus alone: capacities do not add up. "+layout.Caption())
		p.Add("What limits the buses", limitsTable(sorted))
		p.Add("The buses with the least room", h.busTable(sorted))
	}
	h.Existing.AddSection(&p)
	p.Add("Assumptions", report.List{Items: h.assumptions(), Whole: true})
	show.AddNotes(&p, h.Notes())
	return p
}

// capacityMap has bands at about the quartiles, and one for buses with next to no room.
func (h Buses) capacityMap(layout *report.Layout, sorted []hosting.BusCapacity) report.Map {
	const leastKW = 1
	n := h.Study.Network
	m := report.Map{
		Title: "Capacity in kW", Layout: layout, Unknown: "not assessed",
		Values: slices.Repeat([]float64{math.NaN()}, len(n.Buses)),
	}
	for _, b := range slices.Backward(sorted) {
		m.Mark.Bus, _ = n.BusIndex(b.Bus)
		m.Values[m.Mark.Bus] = b.CapacityKW
	}
	m.Mark.Text = fmt.Sprintf("%s kW at bus %s", roomKW(sorted[0].CapacityKW), sorted[0].Bus)
	to := math.Inf(1)
	for quartile := 3; quartile >= 0; quartile-- {
		from := float64(leastKW)
		if quartile > 0 {
			kw := sorted[quartile*len(sorted)/4].CapacityKW
			twoDigits, _ := strconv.ParseFloat(strconv.FormatFloat(kw, 'e', 1, 64), 64)
			from = max(math.Floor(twoDigits), leastKW)
		}
		name := report.Number(from, 0) + " or more"
		if len(m.Bands) > 0 {
			name = report.Number(from, 0) + "–" + report.Number(to, 0)
		}
		if from < to {
			m.Bands = append(m.Bands, report.Band{Name: name, From: from, To: to, Color: report.Ramp[len(m.Bands)]})
			to = from
		}
	}
	m.Bands = append(m.Bands,
		report.Band{Name: fmt.Sprint("under ", leastKW), To: leastKW, Color: report.Ramp[4], Urgent: true})
	return m
}

func limitsTable(sorted []hosting.BusCapacity) report.Table {
	byLimit := map[string][]float64{}
	for _, b := range sorted {
		byLimit[b.Limit] = append(byLimit[b.Limit], b.CapacityKW)
	}
	var rows [][]string
	for _, limit := range slices.Sorted(maps.Keys(byLimit)) {
		kw := byLimit[limit]
		name := limitview.KindOf(limit).Name
		rows = append(rows, []string{name, show.Whole(len(kw)), roomKW(kw[0]), roomKW(kw[len(kw)-1])})
	}
	return show.Table("", rows, "Limit", "#Buses", "#Least, kW", "#Most, kW")
}

func (h Buses) assumptions() []string {
	o := h.Options
	connection := "shared equally over the bus's phases"
	controls := "stay where each slot's background put them"
	if o.Phase != 0 {
		connection = "on phase " + o.Phase.String()
	}
	if o.ControlsAct {
		controls = "answer the addition"
	}
	items := append(limitview.Assumptions(h.Study),
		fmt.Sprintf("No voltage may move by more than %g pu.", h.Study.Limits.VoltageChangePU),
		fmt.Sprintf("The addition is constant in every slot, at a power factor of %g, %s.",
			cmp.Or(o.PowerFactor, 1), connection),
		show.Capitalized(show.ControlNames())+" "+controls+".")
	if o.Kind == hosting.Generation {
		items = append(items, "No power may flow back into the supply.")
	}
	return items
}
