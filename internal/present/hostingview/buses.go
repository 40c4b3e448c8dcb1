package hostingview

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"gridplan/hosting"
	"gridplan/internal/format/output"
	"gridplan/internal/present/limitview"
	"gridplan/internal/present/report"
	"gridplan/internal/present/scheduleview"
	"gridplan/internal/present/show"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// Buses is the load or generation that each bus can add.
type Buses struct {
	Study   *study.Study
	Options hosting.BusOptions
	// Background is the schedule of the study's devices, or nil if they are left out.
	Background *planning.Result
	Result     *hosting.BusResult
	Existing   limitview.Existing
	Elapsed    time.Duration
}

// Solved reports whether the background's schedule, if any, was proved.
func (h Buses) Solved() bool {
	return h.Background == nil || h.Background.Status != planning.NotConverged
}

// restricted counts the buses held by a limit that is already broken, and those
// where AC gives out first.
func (h Buses) restricted() (existing, unsolved int) {
	for _, b := range h.Result.Buses {
		if b.Existing {
			existing++
		}
		if b.Limit == validation.NoSolution {
			unsolved++
		}
	}
	return existing, unsolved
}

// Notes are the study's, the background's and the search's.
func (h Buses) Notes() []string {
	var more []string
	if r := h.Background; r != nil {
		background := scheduleview.Schedule{Study: h.Study, Results: []*planning.Result{r}}
		more = show.WithNotes(r.Notes, "In the background: "+background.Verdict())
	} else if len(h.Study.Vehicles)+len(h.Study.Generators)+len(h.Study.Storage) > 0 {
		more = append(more,
			"The study's vehicles, generators and storage are left out of the background. --policy puts them in.")
	}
	if len(report.Degrees(h.Study.Network)) > 0 {
		more = append(more, "The buses' coordinates look like degrees, so hosting.geojson takes them for WGS 84 "+
			"longitude and latitude.")
	}
	return show.WithNotes(h.Study.Notes, append(more, h.Result.Notes...)...)
}

// Files lists everything that is written.
func (h Buses) Files() []output.File {
	const header = "bus,capacity_kw,limit,element,time," +
		"voltage_kw,thermal_kw,voltage_change_kw,reverse_flow_kw,phase,existing"
	degrees := report.Degrees(h.Study.Network)
	return withOthersRemoved([]output.File{
		output.Table("envelope.csv", "time,bus,capacity_kw", h.envelope).Only(h.Options.Envelope),
		show.PageFile(h.page),
		h.Existing.File(),
		output.File{Name: "hosting.geojson", Write: func(w io.Writer) error {
			return h.geoJSON(w, degrees)
		}}.Only(len(degrees) > 0),
		output.Table("hosting.csv", header, h.capacities),
		h.summary().File(),
		output.Notes(h.Notes()),
	})
}

func kilowatts(table *output.CSV, kw float64) *output.CSV {
	return table.Optional(!math.IsInf(kw, 1), kw, output.KWDecimals)
}

func (h Buses) capacities(table *output.CSV) {
	for _, b := range h.Result.Buses {
		kilowatts(table.Text(b.Bus), b.CapacityKW)
		table.Text(b.Limit).Text(b.Element).Text(show.SlotLabel(h.Study.Horizon, b.Slot))
		for _, kw := range [...]float64{b.VoltageKW, b.ThermalKW, b.VoltageChangeKW, b.ReverseFlowKW} {
			kilowatts(table, kw)
		}
		table.Text(b.Phase).Text(strconv.FormatBool(b.Existing)).End()
	}
}

func (h Buses) envelope(table *output.CSV) {
	times := show.SlotTimes(h.Study.Horizon)
	for _, b := range h.Result.Buses {
		bus := output.NewCell(b.Bus)
		for t, kw := range b.EnvelopeKW {
			kilowatts(table.Cell(times[t]).Cell(bus), kw).End()
		}
	}
}

// figures are a bus's capacity and limit, under keys that start with prefix.
func (h Buses) figures(prefix string, b hosting.BusCapacity) (sum output.Summary) {
	sum.Text(prefix+"bus", b.Bus)
	sum.Optional(prefix+"capacity_kw", !math.IsInf(b.CapacityKW, 1), b.CapacityKW, output.KWDecimals)
	sum.Text(prefix+"limit", b.Limit)
	sum.Text(prefix+"element", b.Element)
	sum.Text(prefix+"time", show.SlotLabel(h.Study.Horizon, b.Slot))
	return sum
}

// geoJSON has a point for each bus, and a line from its parent, as in RFC 7946.
func (h Buses) geoJSON(w io.Writer, degrees map[int][2]float64) error {
	type object = map[string]any
	features := []object{}
	for _, b := range h.Result.Buses {
		index, _ := h.Study.Network.BusIndex(b.Bus)
		at, located := degrees[index]
		if !located {
			continue
		}
		properties := h.figures("", b)
		properties.Text("existing", strconv.FormatBool(b.Existing))
		add := func(shape string, coordinates any) {
			features = append(features, object{
				"type": "Feature", "properties": properties,
				"geometry": object{"type": shape, "coordinates": coordinates},
			})
		}
		add("Point", at)
		if from, located := degrees[h.Study.Network.Buses[index].Parent]; located && from != at {
			add("LineString", [][2]float64{from, at})
		}
	}
	return json.NewEncoder(w).Encode(object{"type": "FeatureCollection", "features": features})
}

func medianKW(sorted []hosting.BusCapacity) float64 {
	return (sorted[(len(sorted)-1)/2].CapacityKW + sorted[len(sorted)/2].CapacityKW) / 2
}

func (h Buses) summary() (sum output.Summary) {
	sum.Text("status", status(h.Solved()))
	sum.Text("kind", h.Options.Kind.String())
	if h.Background != nil {
		sum.Text("policy", h.Background.Policy.String())
	}
	sum.Int("buses", len(h.Result.Buses))
	if sorted := h.leastFirst(); len(sorted) > 0 {
		sum = append(sum, h.figures("min_", sorted[0])...)
		sum = append(sum, h.figures("median_", hosting.BusCapacity{CapacityKW: medianKW(sorted)})[1])
		sum = append(sum, h.figures("max_", sorted[len(sorted)-1])[1])
	}
	existing, unsolved := h.restricted()
	sum.Int("existing_limit_buses", existing)
	sum.Int("no_solution_buses", unsolved)
	sum.Int("slots", h.Study.Horizon.Slots)
	sum.Effort(h.Result.Iterations, h.Elapsed.Seconds())
	return sum
}

// Print shows the buses with the least room, and the verdict.
func (h Buses) Print(w io.Writer) {
	sorted := h.leastFirst()
	fmt.Fprintf(w, "%s: %s\n\n", h.Study.Feeder.Name, scope(h.Study))
	show.PrintTable(w, h.busTable(sorted), 5)
	h.Existing.Print(w)
	fmt.Fprintln(w, h.verdict(sorted))
}

// FindExisting sets h.Existing, once h has its Result.
func (h *Buses) FindExisting(ctx context.Context) (err error) {
	if restricted, _ := h.restricted(); limitview.MayHaveExisting(h.Study, restricted > 0) {
		h.Existing, err = limitview.FindExisting(ctx, h.Study, h.Options.Threads)
	}
	return err
}
