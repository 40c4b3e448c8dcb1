package hosting

import (
	"context"
	"iter"
	"slices"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/lanes"
)

// quickSweeps is what a trial gets, unless the capacity hangs on its failure.
const quickSweeps = 40

// A batch assesses a group of buses over a period. The power flow solves eight
// slots for the price of one, so eight searches run as coroutines, each in its
// own lane, and every solve serves one trial of each.
type batch struct {
	*period
	ctx      context.Context
	group    []*site
	searches [lanes.Count]search
	guessKW  float64 // what the last search found
	searched int
	upset    []bool // by slot: whether it has undercut one predicted to be tighter
	flows    int

	problem acflow.Problem
	held    []network.Controls
	last    *acflow.Result
}

// A trial is power added at a bus in one slot.
type trial struct {
	slot int
	kw   float64
}

// A response is what a trial changed from the background.
type response struct {
	solved   bool
	volts    []float64    // by gauge
	kva      []complex128 // by rated gauge; only if ratings are watched
	supplyKW float64
}

func newBatch(ctx context.Context, p *period, group []*site) *batch {
	b := &batch{period: p, ctx: ctx, group: group}
	width := lanes.Count
	if p.ControlsAct {
		width = 1 // acting controls would carry over from lane to lane
	}
	b.held = slices.Repeat(p.flow.Controls[:1], width)
	b.problem = acflow.Problem{
		Network: p.study.Network, Draws: make([]acflow.Draw, width),
		Loading: network.Loading{
			Scale: make([]float64, width), SlotStartHours: make([]float64, width), StepHours: p.loading.StepHours,
		},
	}
	for lane := range width {
		b.problem.Draws[lane] = acflow.Draw{First: lane}
	}
	for _, d := range p.draws {
		b.problem.Draws = append(b.problem.Draws,
			acflow.Draw{Legs: d.Legs, KW: make([]float64, width), KVAR: make([]float64, width)})
	}
	// Naming every bus's legs at once saves compiling the power flow for each.
	for _, at := range group {
		b.problem.Draws = append(b.problem.Draws, acflow.Draw{Legs: at.legs})
	}
	return b
}

func (b *batch) assess() error {
	for k := range b.criteria {
		if err := b.each(b.criteria[k:k+1], (*search).lowerCapacity); err != nil {
			return err
		}
	}
	if b.Envelope {
		return b.each(b.criteria, (*search).fillEnvelope)
	}
	return nil
}

// each runs a job for every bus of the group, watching the given criteria.
func (b *batch) each(watched []criterion, job func(*search)) error {
	b.guessKW, b.searched, b.upset = 0, 0, make([]bool, len(b.volts))
	waiting := b.group
	resume := make([]func() (trial, bool), len(b.held))
	for lane := range resume {
		s := &b.searches[lane]
		next, stop := iter.Pull(func(yield func(trial) bool) {
			s.batch, s.watched, s.yield = b, watched, yield
			for len(waiting) > 0 && !s.stopped {
				s.site, waiting = waiting[0], waiting[1:]
				job(s)
			}
		})
		resume[lane] = next
		defer stop()
	}
	for {
		var busy []int
		for lane, next := range resume {
			if t, ok := next(); ok {
				busy, b.searches[lane].trial = append(busy, lane), t
				b.place(lane)
			} else {
				b.problem.Draws[lane] = acflow.Draw{First: lane}
			}
		}
		if len(busy) == 0 {
			return nil
		}
		if err := b.solve(busy, watched); err != nil {
			return err
		}
		b.flows += len(busy)
		b.respond(busy, slices.Contains(watched, byRating))
	}
}

// place gives a lane its search's trial, and that slot's background.
func (b *batch) place(lane int) {
	s, p := &b.searches[lane], &b.problem
	t, added := s.trial.slot, &p.Draws[lane]
	added.Legs, added.KW, added.KVAR = s.legs, append(added.KW[:0], s.trial.kw*real(b.perKW)), append(added.KVAR[:0],
		s.trial.kw*imag(b.perKW))
	b.held[lane] = b.flow.Controls[t]
	p.Loading.Scale[lane], p.Loading.SlotStartHours[lane] = b.loading.Scale[t], b.loading.SlotStartHours[t]
	for k, d := range b.draws {
		own := &p.Draws[len(b.held)+k]
		own.KW[lane], own.KVAR[lane] = 0, 0
		if i := t - d.First; i >= 0 && i < len(d.KW) {
			own.KW[lane] = d.KW[i]
			if d.KVAR != nil {
				own.KVAR[lane] = d.KVAR[i]
			}
		}
	}
}

func (b *batch) solve(busy []int, watched []criterion) (err error) {
	options := acflow.Options{Threads: 1, Held: b.held, Reuse: b.last, TolerancePU: 1e-5, MaxSweeps: quickSweeps}
	for _, c := range watched {
		options.TolerancePU = min(options.TolerancePU, max(b.tightest[c]*precision/2, 1e-8))
	}
	for _, lane := range busy {
		if b.searches[lane].patient {
			options.MaxSweeps = 0
		}
	}
	if b.ControlsAct {
		options = acflow.Options{Threads: 1, Start: &b.held[0], Reuse: b.last}
	}
	b.last, err = acflow.Solve(b.ctx, b.problem, options)
	return err
}

// respond hands each busy lane its response, in one pass over the flow's rows.
func (b *batch) respond(busy []int, ratings bool) {
	var volts, voltsBefore [lanes.Count][]float64
	var kva, kvaBefore [lanes.Count][]complex128
	for _, lane := range busy {
		s := &b.searches[lane]
		r, t, status := &s.response, s.trial.slot, b.last.SlotStatus[lane]
		if r.volts == nil {
			r.volts, r.kva = make([]float64, len(b.voltRoom)), make([]complex128, len(b.rated))
		}
		r.solved = status == acflow.Solved || status == b.flow.SlotStatus[t]
		r.supplyKW, s.status = b.last.SourceKW[lane]-b.flow.SourceKW[t], status
		volts[lane], voltsBefore[lane], kva[lane], kvaBefore[lane] = r.volts, b.volts[t], r.kva, b.kva[t]
	}
	for g, row := range b.last.VoltagePU {
		for _, lane := range busy {
			volts[lane][g] = row[lane] - voltsBefore[lane][g]
		}
	}
	if !ratings {
		return
	}
	for r, g := range b.rated {
		kw, kvar := flowRows(b.last, g)
		for _, lane := range busy {
			kva[lane][r] = complex(kw[lane], kvar[lane]) - kvaBefore[lane][r]
		}
	}
}
