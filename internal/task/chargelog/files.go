package chargelog

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"gridplan/internal/format/output"
)

// BlankMap is the station map that is written for the user to fill in.
const BlankMap = "station_map.csv"

// Files are the results of an import, once [Log.Place] has run.
func (l *Log) Files() []output.File {
	header, mapName := "id,arrival,departure,energy_kwh,max_kw", BlankMap
	if l.Placed() {
		header, mapName = "id,bus,phase,arrival,departure,energy_kwh,max_kw", "placement.csv"
	}
	files := []output.File{
		output.Table("evs.csv", header, func(c *output.CSV) {
			for _, s := range l.Sessions {
				c.Text(s.ID)
				if l.Placed() {
					port := l.Port(s.Station)
					c.Text(port.Bus).Text(port.Phases.String())
				}
				c.Text(l.clock.Format(s.Arrival)).Text(l.clock.Format(s.Departure)).Float(s.EnergyKWh, -1)
				c.Float(s.MaxKW, -1).End()
			}
		}),
		output.Table(mapName, "station,bus,phase,max_kw", func(c *output.CSV) {
			for _, name := range slices.Sorted(slices.Values(l.stations)) {
				port := l.Port(name)
				c.Text(name).Text(port.Bus).Text(port.Phases.String()).Text("").End()
			}
		}),
		output.Table("set_aside.csv", "line,reason,detail,energy_kwh", func(c *output.CSV) {
			for _, r := range l.SetAside {
				c.Int(r.Line).Text(r.Reason).Text(r.Detail).Float(r.EnergyKWh, -1).End()
			}
		}),
		l.Summary().File(), output.Notes(l.Notes),
	}
	if !l.Placed() {
		files = append(files, output.File{Name: "placement.csv"})
	}
	return files
}

func (l *Log) keptKWh() (total float64) {
	for i := range l.Sessions {
		total += l.Sessions[i].EnergyKWh
	}
	return total
}

// Summary counts the rows, and names the columns chosen.
func (l *Log) Summary() (s output.Summary) {
	s.Int("sessions", l.Arrivals)
	s.Float("energy_kwh", l.EnergyKWh, 3)
	s.Int("rows", l.Rows)
	s.Int("kept", len(l.Sessions))
	s.Int("set_aside", len(l.SetAside))
	s.Int("other_days", l.OtherDays)
	s.Float("kept_energy_kwh", l.keptKWh(), 3)
	s.Int("stations", len(l.stations))
	for _, choice := range l.Choices {
		s.Text(strings.ReplaceAll(choice.Role, "-", "_")+"_column", choice.Header)
	}
	return s
}

// Print shows the columns chosen, and what became of the rows.
func (l *Log) Print(w io.Writer) {
	fmt.Fprintln(w, "Columns, with the flag that changes each:")
	for _, choice := range l.Choices {
		fmt.Fprintf(w, "  --%-15s %q", choice.Role, choice.Header)
		if choice.Unit != "" {
			fmt.Fprint(w, " in ", choice.Unit)
		}
		fmt.Fprintln(w)
	}
	fmt.Fprintf(w, "\n%d sessions with %.3f kWh, from %d rows:\n", l.Arrivals, l.EnergyKWh, l.Rows)
	fmt.Fprintf(w, "%9d kept, with %.3f kWh\n", len(l.Sessions), l.keptKWh())
	counts := map[string]int{}
	for _, r := range l.SetAside {
		counts[r.Reason]++
	}
	for _, reason := range slices.Sorted(maps.Keys(counts)) {
		fmt.Fprintf(w, "%9d set aside: %s\n", counts[reason], reason)
	}
	if l.OtherDays > 0 {
		fmt.Fprintf(w, "%9d on other days\n", l.OtherDays)
	}
	fmt.Fprintln(w)
}
