package tables

import (
	"gridplan/feeders"
)

var (
	// loadModels is indexed by feeders.LoadModel, which counts from 1.
	loadModels = []string{
		"", "constant_power", "constant_impedance", "constant_p_quadratic_q", "exponential",
		"constant_current", "constant_p_fixed_q", "constant_p_fixed_impedance_q", "zip",
	}
	zipColumns = [7]string{
		"kw_z_share", "kw_i_share", "kw_p_share", "kvar_z_share", "kvar_i_share", "kvar_p_share", "cutoff_pu",
	}
	injectionKinds = []string{"generator", "pv", "storage"}
)

func loadLayout(r *record, l *feeders.Load) {
	r.name("name", needed, &l.Name)
	r.device(&l.Terminal, &l.Phases, &l.Connection)
	r.number("kv", &l.KV, positive)
	r.number("kw", &l.KW, anySign)
	r.number("kvar", &l.KVAR, anySign)
	choice(r, "model", &l.Model, loadModels, feeders.ConstantPower)
	r.voltageRange(&l.VMinPU, &l.VMaxPU, 0.95, 1.05)
	r.numberOr("v_low_pu", &l.VLowPU, notNegative, 0.5)
	r.numberOr("kw_exponent", &l.ExponentP, anySign, 1)
	r.numberOr("kvar_exponent", &l.ExponentQ, anySign, 2)
	for i, name := range zipColumns {
		r.numberOr(name, &l.ZIP[i], anySign, 0)
	}
	r.flag("fixed", &l.Fixed, false)
	r.shapes(&l.Yearly, &l.Daily)
	if l.Model == feeders.ZIP && [6]float64(l.ZIP[:6]) == [6]float64{} {
		r.faultf("fill in kw_z_share, kw_i_share, kw_p_share and the same for kvar",
			"the model is zip, but every share is 0")
	}
}

func injectionLayout(r *record, g *feeders.Injection) {
	r.name("name", needed, &g.Name)
	choice(r, "kind", &g.Kind, injectionKinds, feeders.Generator)
	r.device(&g.Terminal, &g.Phases, &g.Connection)
	r.number("kv", &g.KV, positive)
	r.number("kw", &g.KW, anySign)
	r.numberOr("kvar", &g.KVAR, anySign, 0)
	r.flag("fixed_kvar", &g.FixedKVAR, false)
	r.numberOr("max_kw", &g.MaxKW, notNegative, 0)
	r.numberOr("max_kva", &g.MaxKVA, notNegative, 0)
	r.numberOr("cut_in_kw", &g.CutInKW, notNegative, 0)
	choice(r, "model", &g.Model, loadModels[:feeders.ConstantImpedance+1], feeders.ConstantPower)
	r.voltageRange(&g.VMinPU, &g.VMaxPU, 0.9, 1.1)
	r.shapes(&g.Yearly, &g.Daily)
}

func (r *record) voltageRange(minPU, maxPU *float64, blankMin, blankMax float64) {
	r.numberOr("v_min_pu", minPU, notNegative, blankMin)
	r.numberOr("v_max_pu", maxPU, notNegative, blankMax)
	if *minPU > *maxPU {
		r.faultf("correct one of them", "v_min_pu %v is above v_max_pu %v", *minPU, *maxPU)
	}
}

func (r *record) shapes(yearly, daily *string) {
	r.name("yearly_shape", optional, yearly)
	r.name("daily_shape", optional, daily)
}

// readLoads reads loads and injections.
func (d *folder) readLoads(f *feeders.Feeder) {
	check := func(r *record, class, name, bus, yearly, daily string) {
		d.define(r, class, name)
		d.referToBus(r, bus)
		d.refer(r, "shape", yearly, shapesFile)
		d.refer(r, "shape", daily, shapesFile)
	}
	read(d, loadsFile, loadLayout, func(r *record, l *feeders.Load) {
		check(r, "load", l.Name, l.Terminal.Bus, l.Yearly, l.Daily)
		if f.Loads == nil {
			f.Loads = make([]feeders.Load, 0, r.table.Len())
		}
		f.Loads = append(f.Loads, *l)
	})
	read(d, injectionsFile, injectionLayout, func(r *record, g *feeders.Injection) {
		check(r, injectionKinds[g.Kind], g.Name, g.Terminal.Bus, g.Yearly, g.Daily)
		f.Injections = append(f.Injections, *g)
	})
}
