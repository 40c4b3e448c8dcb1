package dispatch

import (
	"context"
	"errors"
	"fmt"
)

// A Receder is a Device that can be planned a window at a time.
type Receder interface {
	// Window gives the device for the slots from len(doneKW) up to end, after its
	// first terminal has drawn doneKW.
	Window(doneKW []float64, end int, hours float64) Device
}

// Recede plans window slots ahead, keeps the first execute of them, and moves on,
// with each plan as the next one's start. forecast gives the whole network as it
// is foreseen at slot now, always with the same terminals and slots, and with
// devices that are Receders. The result has the worst status and all the history,
// and is costed by the last forecast.
func Recede(ctx context.Context, forecast func(now int) *Problem, window, execute int, o Options) (*Result, error) {
	if forecast == nil || execute < 1 || window < execute {
		return nil, errors.New("receding needs a forecast, and a window that holds the slots that are kept, " +
			"which are at least one")
	}
	n := forecast(0)
	if err := n.check(); err != nil {
		return nil, err
	}
	slots, hours := n.Slots, n.Hours
	all := &Result{
		PricePerKWh: rowsOf(make([]float64, n.Nets*slots), slots),
		ShortKW:     rowsOf(make([]float64, n.Nets*slots), slots),
	}
	for _, d := range n.Devices {
		all.KW = append(all.KW, make([]float64, len(d.Terminals())*slots))
	}
	for now := 0; now < slots; now += execute {
		if now > 0 {
			n = forecast(now)
			if err := n.check(); err != nil {
				return nil, fmt.Errorf("the forecast at slot %d: %w", now+1, err)
			}
			if len(n.Devices) != len(all.KW) || n.Nets != len(all.ShortKW) || n.Slots != slots || n.Hours != hours {
				return nil, fmt.Errorf("the forecast at slot %d has other devices, nets or slots than the first", now+1)
			}
		}
		part, err := n.window(all, now, now+min(window, slots-now))
		if err != nil {
			return nil, err
		}
		if now > 0 {
			o.Start = o.Start.shifted(execute, part.Slots)
		}
		r, err := Solve(ctx, part, o)
		if err != nil {
			return nil, fmt.Errorf("the window from slot %d: %w", now+1, err)
		}
		// Later windows write over all but the slots that are kept.
		for d, kw := range r.KW {
			for k, row := range rowsOf(kw, part.Slots) {
				copy(all.KW[d][k*slots+now:], row)
			}
		}
		for net := range n.Nets {
			copy(all.PricePerKWh[net][now:], r.PricePerKWh[net])
			copy(all.ShortKW[net][now:], r.ShortKW[net])
		}
		all.Status, all.History, o.Start = max(all.Status, r.Status), append(all.History, r.History...), r
	}
	if err := all.addCosts(n); err != nil {
		return nil, err
	}
	return all, nil
}

// window is the problem of the slots from now up to end, after what was done before.
func (n *Problem) window(done *Result, now, end int) (*Problem, error) {
	part := &Problem{Nets: n.Nets, Slots: end - now, Hours: n.Hours}
	for i, d := range n.Devices {
		r, ok := d.(Receder)
		if !ok {
			return nil, fmt.Errorf("device %d has no method Window", i)
		}
		part.Devices = append(part.Devices, r.Window(done.KW[i][:now], end, n.Hours))
	}
	return part, nil
}

// shifted drops the first slots of r, and repeats the last to give so many.
func (r *Result) shifted(by, slots int) *Result {
	old := len(r.PricePerKWh[0])
	shift := func(rows [][]float64) [][]float64 {
		moved := make([][]float64, len(rows))
		for i, row := range rows {
			moved[i] = make([]float64, len(row)/old*slots)
			for j := range moved[i] {
				moved[i][j] = row[j/slots*old+min(j%slots+by, old-1)]
			}
		}
		return moved
	}
	return &Result{Status: r.Status, KW: shift(r.KW), PricePerKWh: shift(r.PricePerKWh), History: r.History}
}
