package acflow

// The results are read from the converged rows. With S = u·conj(I) the power of a port,
//
//	source = Σ S over the source's ports
//	losses = source − what loads, injections and draws take − what capacitors and shunts take
//
// so the losses are those of lines and transformers, their charging and cores included.

import (
	"math/cmplx"

	"gridplan/internal/kernel/lanes"
	"gridplan/internal/nodal"
)

// finish solves a tile at its slots' final positions and writes its results.
func (w *worker) finish(index int, positions [][]float64) {
	if w.ctx.Err() != nil {
		return
	}
	w.open(index)
	first := index * lanes.Count
	count := min(lanes.Count, len(positions)-first)
	for lane := range lanes.Count {
		w.setPositions(lane, positions[first+min(lane, count-1)])
		if lane < count && w.result.SlotStatus[first+lane] == NoSolution {
			w.fail(lane)
		}
	}
	w.converge()
	w.program.sense.run(w)
	w.report(first, count)
	copy(w.tile.volts, w.volts())
}

// report writes the results of count solved lanes, from slot first on. The sense
// pass must have been run.
func (w *worker) report(first, count int) {
	r, p := w.result, w.program
	p.final.run(w)

	voltages := w.values[first:]
	flowP := voltages[len(p.spans)*w.stride:]
	w.kernels.Measure(w.rows, p.spans, voltages, w.stride)
	w.kernels.Read(w.rows, p.meters, flowP, flowP[len(p.meters)*w.stride:], w.stride)
	for lane := range count {
		slot := first + lane
		source := w.carried(w.model.SourcePorts, lane)
		losses := source - w.power.At(lane) - w.carried(w.model.ShuntPorts, lane)
		for _, e := range w.model.ShuntEntries {
			losses -= w.rows[voltsRow(e.Row)].At(lane) * cmplx.Conj(e.Y*w.rows[voltsRow(e.Column)].At(lane))
		}
		r.SourceKW[slot], r.SourceKVAR[slot] = real(source)/1000, imag(source)/1000
		r.LossesKW[slot], r.LossesKVAR[slot] = real(losses)/1000, imag(losses)/1000
		if p.controlled {
			w.readings = w.read(lane, w.readings[:0])
			for c, seen := range w.readings {
				r.Sensed[c][slot] = seen.Value
			}
		}
		if w.failed[lane] || !finite(real(losses), imag(losses)) {
			r.SlotStatus[slot] = NoSolution
			w.restart(lane)
			for k := slot; k < len(w.values); k += w.stride {
				w.values[k] = 0
			}
		}
	}
}

// carried sums the power of flows, in VA.
func (w *worker) carried(flows []nodal.Flow, lane int) (total complex128) {
	for _, f := range flows {
		volts := w.rows[voltsRow(f.From)].At(lane) - w.rows[voltsRow(f.To)].At(lane)
		total += volts * cmplx.Conj(w.rows[w.program.portRow(f.Index)].At(lane))
	}
	return total
}
