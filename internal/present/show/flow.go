package show

import (
	"gridplan/internal/format/output"
	"gridplan/validation"
)

// AddMeasured adds a figure of the report, which is empty if no slot was solved.
func AddMeasured(sum *output.Summary, r *validation.Report, key string, x float64, decimals int) {
	sum.Optional(key, r.SolvedSlots > 0, x, decimals)
}

// AddExtremes adds the worst voltages, loadings and unbalance, and where they are.
func AddExtremes(sum *output.Summary, r *validation.Report) {
	AddMeasured(sum, r, "v_min_pu", r.VMinPU, output.PUDecimals)
	sum.Text("v_min_at", Place(r.VMinAt))
	AddMeasured(sum, r, "v_max_pu", r.VMaxPU, output.PUDecimals)
	sum.Text("v_max_at", Place(r.VMaxAt))
	AddMeasured(sum, r, "max_loading_percent", r.MaxLoadingPercent, output.PercentDecimals)
	sum.Text("max_loading_at", Place(r.MaxLoadingAt))
	AddMeasured(sum, r, "max_transformer_loading_percent", r.MaxTransformerLoadingPercent, output.PercentDecimals)
	AddMeasured(sum, r, "max_unbalance_percent", r.UnbalancePercent, output.PercentDecimals)
}

// AddTotals adds the peak, the losses and the operations of each kind of control.
func AddTotals(sum *output.Summary, r *validation.Report) {
	AddMeasured(sum, r, "peak_kw", r.PeakKW, output.KWDecimals)
	AddMeasured(sum, r, "losses_kwh", r.LossesKWh, output.KWDecimals)
	for _, kind := range controlKinds {
		AddMeasured(sum, r, kind.name+"_operations", float64(kind.operations(r)), 0)
	}
}

// SlotCells adds source_kw, source_kvar, v_min_pu, v_max_pu and
// max_loading_percent, which are empty where there is no power flow.
func SlotCells(table *output.CSV, r *validation.Report, t int) *output.CSV {
	if r == nil || !r.Envelope.Solved[t] {
		return table.Text("").Text("").Text("").Text("").Text("")
	}
	e := &r.Envelope
	table.Float(r.Flow.SourceKW[t], output.KWDecimals).Float(r.Flow.SourceKVAR[t], output.KWDecimals)
	table.Float(e.VMinPU[t], output.PUDecimals).Float(e.VMaxPU[t], output.PUDecimals)
	return table.Optional(len(r.Elements) > 0, max(e.LineLoadingPercent[t], e.TransformerLoadingPercent[t]),
		output.PercentDecimals)
}
