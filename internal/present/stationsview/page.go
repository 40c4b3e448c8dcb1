package stationsview

import (
	"fmt"
	"image/color"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/present/chart"
	"gridplan/internal/present/report"
	"gridplan/internal/present/show"
	"gridplan/stations"
)

// Print shows the feeders and the verdict.
func (s *Stations) Print(w io.Writer) {
	fmt.Fprintf(w, "%s\n\n", s.scope())
	table := s.feederTable()
	show.PrintTable(w, table, report.MaxRows)
	fmt.Fprintf(w, "%s\nIt took %s and %.3g s.\n", s.Verdict(), show.Count(s.Result.Iterations, "iteration"), s.Seconds)
}

func (s *Stations) scope() string {
	t := s.Study
	return fmt.Sprintf("%s behind %s on %s, %s from %s",
		show.Count(s.Result.Stations, "station"), show.Count(len(t.Meters), "meter"),
		show.Count(len(t.Feeders), "feeder"), show.Count(len(t.Problem.Hours), "interval"), t.Label(0))
}

func (s *Stations) bill() float64 {
	r := s.Result
	return r.EnergyCost + r.PeakCost + r.Penalty - r.ReserveRevenue
}

// Verdict gives the bill, and says who is left out and whether the limits hold in AC.
func (s *Stations) Verdict() string {
	r := s.Result
	text := fmt.Sprintf("The stations pay %s, and serve their vehicles whatever reserve is called.",
		show.Dollars(s.bill()))
	switch r.Status {
	case stations.Short:
		text = fmt.Sprintf("The stations pay %s, and leave %.3f kWh unserved; see vehicles.csv.",
			show.Dollars(s.bill()), r.UnservedKWh)
	case stations.NotConverged:
		text = fmt.Sprintf("The solver did not converge, and a limit is passed by up to %.3g %%; "+
			"raise --max-iterations.", 100*r.Excess)
	}
	if failed := s.failed(); failed > 0 {
		text += fmt.Sprintf(" That leaves out %s that failed.", show.Count(failed, "station"))
	}
	if len(s.LostAgents) > 0 {
		text += " That leaves out the stations of the lost agents: " + strings.Join(s.LostAgents, ", ") + "."
	}
	if replayed, broken := s.replayed(); broken > 0 {
		text += fmt.Sprintf(" In AC, the worst-case draw breaks a limit on %s; see violations.csv.",
			show.Count(broken, "feeder"))
	} else if replayed > 0 {
		text += fmt.Sprintf(" In AC, the worst-case draw breaks no new limit on %s.", show.Count(replayed, "feeder"))
	}
	return text
}

func (s *Stations) feederTable() report.Table {
	table := show.Table("capacity.csv", nil,
		"Feeder", "#Worst-case peak kW", "#Least spare kW", "#Top congestion $/MWh")
	table.Rows, table.Row = len(s.Study.Feeders), func(f int) []string {
		spareKW := slices.Clone(s.Study.Problem.Feeders[f].CapacityKW)
		floats.Sub(spareKW, s.Result.FeederKW[f])
		return []string{s.Study.Feeders[f], report.Number(slices.Max(s.Result.FeederKW[f]), 1),
			report.Number(slices.Min(spareKW), 1), report.Number(1000*slices.Max(s.Result.FeederPerKWh[f]), 2)}
	}
	return table
}

// line draws the sum of some rows, times scale, over the unequal intervals.
func (s *Stations) line(name string, hue color.Color, scale float64, rows [][]float64) chart.Line {
	line := chart.Line{Name: name, Color: hue, Steps: true, Y: make([]float64, len(s.Study.Problem.Hours))}
	for _, edge := range s.Study.Edges {
		line.X = append(line.X, float64(edge)*s.Study.Horizon.Hours())
	}
	for _, row := range rows {
		floats.AddScaled(line.Y, scale, row)
	}
	return line
}

func (s *Stations) page() report.Page {
	r := s.Result
	p := report.Page{Title: "Charging stations", Subtitle: s.scope(), Verdict: s.Verdict(), Tone: report.Good}
	if !s.Solved() {
		p.Tone = report.Bad
	} else if s.failed()+len(s.LostAgents) > 0 {
		p.Tone = report.Warning
	}
	money := func(label string, x float64) report.Figure {
		return report.Figure{Label: label, Value: show.Dollars(x)}
	}
	var worst, expected, reserve, tariffs [][]float64
	for _, plan := range r.Plans {
		if plan != nil {
			worst = append(worst, plan.WorstKW)
			expected = append(expected, plan.ExpectedKW)
			reserve = append(reserve, plan.ReserveKW)
		}
	}
	clock := chart.Clock(s.Study.Horizon.Start)
	power := chart.Chart{Title: "What the " + show.Count(len(worst), "station") + " planned here draw",
		YLabel: "kW", XTicks: clock,
		Lines: []chart.Line{
			s.line("worst case", chart.Orange, 1, worst), s.line("expected", chart.Blue, 1, expected),
			s.line("reserve", chart.Green, 1, reserve),
		}}
	p.Add("", report.Figures{
		money("Energy", r.EnergyCost), money("Peak charges", r.PeakCost), money("Reserve sold", r.ReserveRevenue),
		money("Reserve penalty", r.Penalty),
	},
		show.Drawn(power), s.feederTable())
	for _, m := range s.Study.Problem.Meters {
		tariffs = append(tariffs, m.PricePerKWh)
	}
	perMeter := 1000 / float64(len(tariffs))
	prices := chart.Chart{Title: "Mean prices", YLabel: "$/MWh", XTicks: clock,
		Lines: []chart.Line{s.line("tariff", chart.Black, perMeter, tariffs),
			s.line("peak charge", chart.Purple, perMeter, r.PeakPerKWh),
			s.line("congestion", chart.Orange, 1000/float64(len(r.FeederPerKWh)), r.FeederPerKWh)}}
	p.Add("Prices", show.Drawn(prices), report.Caption("One more kWh at a meter costs the sum of the three."))
	var short []string
	s.eachVehicle(func(v stationVehicle) {
		if v.reason != "" {
			short = append(short, fmt.Sprintf("%s lacks %.2f kWh: %s", v.id, v.NeedKWh-v.charge.DeliveredKWh, v.reason))
		}
	})
	if len(short) > 0 {
		p.Add("Vehicles left short", report.List{Items: short, File: "vehicles.csv"})
	}
	show.AddNotes(&p, s.Study.Notes)
	return p
}
