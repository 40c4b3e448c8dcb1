package hostingview

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"gridplan/hosting"
	"gridplan/internal/format/output"
	"gridplan/internal/present/limitview"
	"gridplan/internal/present/scheduleview"
	"gridplan/internal/present/show"
	"gridplan/planning"
	"gridplan/study"
)

// A Fleet is the number of vehicles that each policy serves. The first
// policy is the chosen one.
type Fleet struct {
	Study   *study.Study
	Options hosting.FleetOptions
	Result  *hosting.FleetResult
	// NoDischarge is the optimal count with every discharge_kw at 0, or nil.
	NoDischarge *hosting.Count
	Ranking     *hosting.Ranking // nil if bottlenecks were not sought
	Spreads     []hosting.Spread // of the random fleets, if any
	Existing    limitview.Existing
	Seed        uint64
	Elapsed     time.Duration
}

// capReached stands for the limit of a count that nothing stopped.
const capReached = "max_vehicles"

var percentiles = []int{5, 25, 50, 75, 95}

// A namedCount is a row of policies.csv.
type namedCount struct {
	name string
	hosting.Count
}

// counts are the policies', with the one without discharge next to the optimal.
func (h Fleet) counts() (counts []namedCount) {
	for _, c := range h.Result.Counts {
		counts = append(counts, namedCount{c.Policy.String(), c})
		if c.Policy == planning.Optimal && h.NoDischarge != nil {
			counts = append(counts, namedCount{"optimal_no_discharge", *h.NoDischarge})
		}
	}
	return counts
}

// countStops counts the searches, samples included, that ended at a limit.
func (h Fleet) countStops(limit string) (n int) {
	var stops []*hosting.Stop
	for _, c := range h.counts() {
		stops = append(stops, c.Stop)
	}
	for _, spread := range h.Spreads {
		stops = append(stops, spread.Stops...)
	}
	for _, stop := range stops {
		if h.stopCells(stop)[0] == limit {
			n++
		}
	}
	return n
}

// Solved reports whether every count ended at a limit or at the cap.
func (h Fleet) Solved() bool { return h.countStops(hosting.NotConverged) == 0 }

// Notes are the study's and the search's.
func (h Fleet) Notes() []string {
	more := slices.Clone(h.Result.Notes)
	if n := h.countStops(capReached); n > 0 {
		more = append(more, fmt.Sprintf("The cap of %s ended %s, so more may fit. Raise it with --max-vehicles.",
			show.Count(h.Options.MaxVehicles, "vehicle"), show.Count(n, "count")))
	}
	if n := h.countStops(hosting.NotConverged); n > 0 {
		more = append(more, fmt.Sprintf("In %s the solver could not tell whether one more vehicle fits, so more may.",
			show.Count(n, "count")))
	}
	if len(h.Spreads) > 0 && len(h.Study.Sites) > 0 {
		more = append(more, "The random fleets' vehicles are in no site, so no site's cap restricts them.")
	}
	if h.Ranking != nil && !h.Ranking.Converged {
		more = append(more, "A solve for the bottlenecks did not converge, so its figure is left out.")
	}
	return show.WithNotes(h.Study.Notes, append(more, "Protection is not assessed.")...)
}

// proof is the schedule of the chosen policy's fleet.
func (h Fleet) proof() scheduleview.Schedule {
	chosen := h.Result.Counts[0]
	hosted := *h.Study
	hosted.Vehicles = chosen.Fleet
	return scheduleview.Schedule{
		Study: &hosted, Options: planning.Options{Policy: chosen.Policy}, Results: []*planning.Result{chosen.Proof},
		Existing: h.Existing,
	}
}

// Files lists everything that is written.
func (h Fleet) Files() []output.File {
	proof := h.proof()
	sampled := len(h.Spreads) > 0
	files := slices.DeleteFunc(proof.Files(), func(f output.File) bool {
		return !slices.Contains(occasionalFiles, f.Name)
	})
	return withOthersRemoved(append(files,
		show.PageFile(h.page),
		output.File{Name: "fleet.csv", Write: func(w io.Writer) error {
			contents, err := study.FilesOn(proof.Study, "unused") // a name keeps the feeder from being copied
			if err == nil {
				_, err = w.Write(contents["evs.csv"])
			}
			return err
		}},
		output.Table("policies.csv", "policy,vehicles,limit,element,phase,time,next_vehicle", h.policies),
		output.Table("bottlenecks.csv", "element,limit,from,to,unit,estimated_kwh,confirmed_kwh",
			h.bottlenecks).Only(h.Ranking != nil),
		output.Table("samples.csv", "policy,sample,vehicles,limit,element,phase,time", h.samples).Only(sampled),
		output.Table("percentiles.csv", "policy,percentile,vehicles", h.percentiles).Only(sampled),
		output.Table("risk.csv", "policy,vehicles,chance", h.risk).Only(sampled),
		show.ChartFile("risk.svg", h.riskChart).Only(sampled),
		h.summary().File(),
		output.Notes(h.Notes()),
	))
}

// stopCells are the limit, element, phase, time and next_vehicle.
func (h Fleet) stopCells(stop *hosting.Stop) [5]string {
	switch {
	case stop == nil:
		return [5]string{capReached}
	case stop.Kind == hosting.NotConverged:
		return [5]string{0: stop.Kind, 4: stop.Vehicle.ID}
	}
	return [5]string{stop.Kind, stop.Element, stop.Phase, h.Study.Horizon.Label(stop.Slot), stop.Vehicle.ID}
}

func endWith(table *output.CSV, cells []string) {
	for _, cell := range cells {
		table.Text(cell)
	}
	table.End()
}

func (h Fleet) policies(table *output.CSV) {
	for _, c := range h.counts() {
		cells := h.stopCells(c.Stop)
		endWith(table.Text(c.name).Int(c.Vehicles), cells[:])
	}
}

func (h Fleet) bottlenecks(table *output.CSV) {
	for _, b := range h.Ranking.Bottlenecks {
		table.Text(b.Element).Text(b.Kind).Float(output.Rounded(b.From, 6), -1).Float(output.Rounded(b.To, 6), -1)
		table.Text(b.Unit).Float(b.EstimatedKWh, output.KWDecimals)
		table.Optional(b.Confirmed, b.ServedKWh, output.KWDecimals).End()
	}
}

func (h Fleet) samples(table *output.CSV) {
	for _, spread := range h.Spreads {
		for i, vehicles := range spread.Vehicles {
			cells := h.stopCells(spread.Stops[i])
			endWith(table.Text(spread.Policy.String()).Int(i+1).Int(vehicles), cells[:4])
		}
	}
}

func (h Fleet) percentiles(table *output.CSV) {
	for _, spread := range h.Spreads {
		for _, percent := range percentiles {
			table.Text(spread.Policy.String()).Int(percent).Int(spread.Percentile(float64(percent))).End()
		}
	}
}

// riskSteps are 0, the fleet sizes at which the risk rises, and the cap if a sample reached it.
func riskSteps(spread hosting.Spread) []int {
	steps := []int{0}
	for i, vehicles := range spread.Vehicles {
		if spread.Stops[i] != nil {
			vehicles++
		}
		steps = append(steps, vehicles)
	}
	slices.Sort(steps)
	return slices.Compact(steps)
}

func (h Fleet) risk(table *output.CSV) {
	for _, spread := range h.Spreads {
		for _, vehicles := range riskSteps(spread) {
			table.Text(spread.Policy.String()).Int(vehicles).Float(spread.Risk(vehicles), 6).End()
		}
	}
}

func (h Fleet) summary() (sum output.Summary) {
	chosen := h.Result.Counts[0]
	sum.Text("status", status(h.Solved()))
	sum.Text("kind", "ev")
	sum.Text("policy", chosen.Policy.String())
	sum.Int("vehicles", chosen.Vehicles)
	for i, cell := range h.stopCells(chosen.Stop) {
		sum.Text([...]string{"limit", "element", "phase", "time", "next_vehicle"}[i], cell)
	}
	for _, c := range h.counts() {
		sum.Int("vehicles_"+c.name, c.Vehicles)
	}
	sum.Int("study_vehicles", h.Study.FleetSize())
	sum.Int("max_vehicles", h.Options.MaxVehicles)
	if len(h.Spreads) > 0 {
		sum.Int("samples", len(h.Spreads[0].Vehicles))
		for _, percent := range percentiles {
			sum.Int(fmt.Sprint("vehicles_p", percent), h.Spreads[0].Percentile(float64(percent)))
		}
	}
	if r := h.Ranking; r != nil {
		sum.Int("bottleneck_vehicles", r.Vehicles)
		sum.Optional("bottleneck_unserved_kwh", r.Converged || len(r.Bottlenecks) > 0, r.UnservedKWh, output.KWDecimals)
	}
	proved := scheduleview.PolicyFigures(h.proof().Study, chosen.Proof)
	sum = append(sum, proved[1:]...) // without the schedule's own status
	sum.Int("trials", h.Result.Trials)
	sum.Effort(h.Result.Iterations, h.Elapsed.Seconds())
	return sum
}

// FindExisting sets h.Existing, once h has its Result.
func (h *Fleet) FindExisting(ctx context.Context) (err error) {
	seen := slices.ContainsFunc(h.Result.Counts, func(c hosting.Count) bool {
		return scheduleview.ShowsExisting(c.Proof)
	})
	if limitview.MayHaveExisting(h.Study, seen) {
		h.Existing, err = limitview.FindExisting(ctx, h.Study, h.Options.Threads)
	}
	return err
}
