package planning

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
)

// cutBack is the last resort. It scales down the charging in each slot that
// breaks a limit, and then in the slots before it, until none does. Generators
// go back with it to what they do with no charging.
func (p *planner) cutBack(ctx context.Context, t *task, made *plan) (err error) {
	const note = "the solver did not settle, so charging was cut wherever the AC flow broke a limit; more energy may fit"
	keep := slices.Repeat([]float64{1}, len(t.PricePerMWh))
	const tries = 16
	for try := range tries {
		state := stateOf(made.flow)
		slots := failedSlots(made.flow, p.base.SlotStatus[t.first:])
		for _, b := range p.breaches(t.tolerated, &state, made.flow.SlotStatus, 1) {
			slots = append(slots, b.slot)
		}
		if len(slots) == 0 {
			break
		}
		if !slices.Contains(made.notes, note) {
			made.notes = append(made.notes, note)
		}
		share, back := max(0, 1-0.02*math.Pow(1.5, float64(try))), 0
		if share == 0 {
			back = len(keep) >> (tries - 1 - try)
		}
		for slot := range keep {
			keep[slot] = 1
		}
		slices.Sort(slots)
		for _, slot := range slices.Compact(slots) {
			for k := max(0, slot-back); k <= slot; k++ {
				keep[k] = share
			}
		}
		t.scale(&made.dispatch, keep)
		for g, rates := range made.dispatch.Generators {
			base := p.baseGenerators[g]
			made.dispatch.Generators[g].KW = blend(rates.KW, base.KW[t.first:], keep)
			made.dispatch.Generators[g].KVAR = blend(rates.KVAR, base.KVAR[t.first:], keep)
		}
		if made.flow, err = p.flow(ctx, t, t.draws(made.dispatch), made.flow); err != nil {
			return err
		}
	}
	return nil
}

func blend(row, base, keep []float64) []float64 {
	blended := make([]float64, len(row))
	for t, x := range row {
		blended[t] = base[t] + keep[t]*(x-base[t])
	}
	return blended
}

// scale keeps a share of each slot's power. A battery then does as much of that
// as its state of charge allows. The rows are new, since the old are the solver's.
func (t *task) scale(d *dispatch, keep []float64) {
	scaled := func(first int, kw []float64) []float64 {
		return floats.MulTo(make([]float64, len(kw)), kw, keep[first:][:len(kw)])
	}
	for i, rates := range d.Vehicles {
		d.Vehicles[i].KW = scaled(rates.First, rates.KW)
	}
	for i, plan := range d.Batteries {
		b := t.Batteries[i].Battery
		aim := scaled(b.First, plan.KW)
		b.MinKW, b.MaxKW = make([]float64, len(aim)), make([]float64, len(aim))
		for k, kw := range aim {
			b.MinKW[k], b.MaxKW[k] = min(kw, 0), max(kw, 0)
		}
		d.Batteries[i] = battery.Plan{}
		b.Project(&d.Batteries[i], aim, scaled(b.First, plan.KVAR), 1+floats.Norm(aim, 1))
	}
}
