package study

import (
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"
	"time"

	"gridplan/internal/fault"
	"gridplan/stations"
)

const stationsKind = "stations"

// The limits of a stations study.
const (
	maxStationSlots     = 2016
	maxRecovery         = 12
	maxStationIntervals = 1_500_000 // stations, meters, feeders or groups, times intervals
	maxStationSize      = 4e8       // see stationsReader.checkSize
)

// Stations is a study of charging stations. docs/stations.md gives its files.
type Stations struct {
	// Horizon is the grid of equal slots. Interval t runs from slot Edges[t] to Edges[t+1].
	Horizon Horizon
	Edges   []int
	Problem stations.Problem
	// These name the Problem's parts, in its order. Vehicles is by station.
	Feeders, Meters, Groups, Stations []string
	Vehicles                          [][]string
	// Agents has each station's agent, Buses each meter's bus, and Networks the study of
	// each feeder's network. Any may be blank or nil. A feeder with a network has yet to
	// have its capacity derived.
	Agents, Buses []string
	Networks      []*Study
	// Inputs are the files read, and Notes what the user should be told.
	Inputs, Notes []string
}

// Label is the start of an interval, as results give it.
func (s *Stations) Label(interval int) string { return s.Horizon.Label(s.Edges[interval]) }

// Keep drops all but the stations for which keep is true.
func (s *Stations) Keep(keep func(station int) bool) {
	all := *s
	s.Problem.Stations, s.Stations, s.Vehicles, s.Agents = nil, nil, nil, nil
	for i, station := range all.Problem.Stations {
		if keep(i) {
			s.Problem.Stations, s.Stations = append(s.Problem.Stations, station), append(s.Stations, all.Stations[i])
			s.Vehicles, s.Agents = append(s.Vehicles, all.Vehicles[i]), append(s.Agents, all.Agents[i])
		}
	}
}

// ReadStations is like [Read], for a study with kind = "stations".
func ReadStations(path string, opts Options) (*Stations, error) {
	f, name, err := locate(path)
	if err != nil {
		return nil, err
	}
	return readStations(f, name, opts)
}

// ReadStationsFS is like [ReadFS], for a study with kind = "stations".
func ReadStationsFS(fsys fs.FS, shownDir string) (*Stations, error) {
	return readStations(openFolder(fsys, shownDir), settingsFile, Options{})
}

func readStations(f *folder, name string, opts Options) (*Stations, error) {
	d, err := f.document(name)
	if err != nil {
		return nil, err
	}
	if !strings.EqualFold(d.text("kind", ""), stationsKind) {
		return nil, fault.At(d.file, d.line("kind"),
			`set kind = "stations" if it has stations and meters, or see "gridplan generate stations"`,
			"this is not a stations study")
	}
	usual := d.tableSource("", tableSource{})
	s := &Stations{Horizon: d.horizon(usual.dateOrder)}
	if s.Horizon.Slots > maxStationSlots {
		d.wrong("slots", fmt.Sprintf("at most %d in a stations study", maxStationSlots))
	}
	d.market(s)
	series := d.seriesSource("profiles", usual, s.Horizon)
	var sources []tableSource
	for _, kind := range stationTables {
		sources = append(sources, d.tableSection(kind.stem, usual))
	}
	if err := d.err(); err != nil {
		return nil, err
	}
	r := &stationsReader{
		recordReader: newRecordReader(f, d, s.Horizon), study: s, opts: opts, names: map[string]map[string]int{},
	}
	r.readTables(sources, series)
	if r.faults.Len() > 0 {
		return nil, r.faults.Err()
	}
	if m := &s.Problem.Market; m.UnservedPerKWh == 0 {
		m.UnservedPerKWh = aboveAllPrices(m)
	}
	s.Inputs, s.Notes = r.inputs, r.notes
	return s, nil
}

// market reads the intervals, and the rules of reserve.
func (d *document) market(s *Stations) {
	m := &s.Problem.Market
	s.Edges = d.intervals(s.Horizon)
	for t, end := range s.Edges[1:] {
		m.Hours = append(m.Hours, float64(end-s.Edges[t])*s.Horizon.Hours())
	}
	whole := func(key string, otherwise, most int) int {
		x := d.number(key, float64(otherwise), 0, float64(most))
		if x != float64(int(x)) {
			d.wrong(key, "a whole number")
		}
		return int(x)
	}
	most := len(m.Hours)
	if d.faults.Len() > 0 {
		most = maxStationSlots
	}
	m.Committed, m.Recovery = whole("reserve.committed_intervals", 0, most), whole("reserve.recovery_intervals", 2,
		maxRecovery)
	m.CallProbability = d.number("reserve.call_probability", 0, 0, 1)
	m.UnservedPerKWh = d.number("unserved_price", 0, 1e-6, largest) / 1000
}

// intervals reads text such as "24x5m, 16x1h". Without it, each slot is an interval.
func (d *document) intervals(h Horizon) []int {
	edges, text := []int{0}, d.text("intervals", fmt.Sprintf("%dx%s", h.Slots, h.Step))
	if d.faults.Len() > 0 {
		return edges
	}
	for run := range strings.SplitSeq(text, ",") {
		countText, lengthText, _ := strings.Cut(run, "x")
		count, _ := strconv.Atoi(strings.TrimSpace(countText))
		length, _ := time.ParseDuration(strings.TrimSpace(lengthText))
		if count < 1 || count > h.Slots-len(edges)+1 || length <= 0 || length%h.Step != 0 {
			edges = edges[:1]
			break
		}
		for range count {
			edges = append(edges, edges[len(edges)-1]+int(min(length/h.Step, maxStationSlots+1)))
		}
	}
	if edges[len(edges)-1] != h.Slots {
		d.wrong("intervals",
			fmt.Sprintf(`counts and lengths, as in "24x5m, 16x1h", that are whole steps and fill the %d slots`,
				h.Slots))
	}
	return edges
}

// aboveAllPrices is twice the most that one kWh can cost directly: as energy, as a new
// peak in the shortest interval, and as reserve that is lost.
func aboveAllPrices(m *stations.Market) float64 {
	var energy, reserve float64
	for _, meter := range m.Meters {
		energy = max(energy,
			max(slices.Max(meter.PricePerKWh), -slices.Min(meter.PricePerKWh))+meter.PeakPerKW/slices.Min(m.Hours))
	}
	for _, g := range m.Groups {
		reserve = max(reserve, g.PenaltyPerKWh, slices.Max(g.PricePerKWh))
	}
	if energy+reserve == 0 {
		return 1
	}
	return 2 * (energy + reserve)
}
