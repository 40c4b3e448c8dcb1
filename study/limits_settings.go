package study

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gridplan/feeders/network"
	"gridplan/internal/format/table"
)

// The ranges of limits, wherever they are given. A loading under 2 % is taken for
// a fraction, and a voltage over 2 or 10 pu for volts or a percentage.
const (
	mostVMinPU                = 2
	leastVMaxPU, mostVMaxPU   = 0.1, 10
	leastLoading, mostLoading = 2, 1e6
)

const bandsKey = "limits.bands"

func (d *document) limits() Limits {
	l := DefaultLimits()
	loading := func(key string, otherwise float64) float64 {
		return d.number(key, otherwise, leastLoading, mostLoading)
	}
	l.VMinPU = d.number("limits.v_min", l.VMinPU, 0, mostVMinPU)
	l.VMaxPU = d.number("limits.v_max", l.VMaxPU, leastVMaxPU, mostVMaxPU)
	l.SubstationKVA = d.number("limits.substation_kva", 0, 1e-6, largest)
	l.LineLoadingPercent = loading("limits.line_loading_percent", l.LineLoadingPercent)
	l.TransformerLoadingPercent = loading("limits.transformer_loading_percent", l.TransformerLoadingPercent)
	l.DefaultAmps = d.number("limits.default_amps", 0, 1e-6, largest)
	l.VoltageChangePU = d.number("limits.voltage_change", l.VoltageChangePU, 1e-6, 1)
	l.Existing = ExistingRule(max(0, d.choice("limits.existing", existingRules...)))
	l.Ratings = Rating(max(0, d.choice("limits.ratings", ratingNames...)))
	l.CustomersOnly = d.choice("limits.voltage_at", voltagePlaces...) == 1
	if l.VMinPU >= l.VMaxPU {
		d.faultf("limits.v_min", "give both in per unit, such as 0.95 and 1.05",
			"v_min, %g, is not below v_max, %g", l.VMinPU, l.VMaxPU)
	}
	return l
}

// bands leaves out those that have a fault.
func (d *document) bands() (bands []Band) {
	const example = "a list such as bands = [{ kv = 12.47, v_min = 0.975, v_max = 1.05 }]"
	list, isList := d.get(bandsKey).([]any)
	if !isList && d.has(bandsKey) {
		d.wrong(bandsKey, example)
	}
	for i, item := range list {
		values, isTable := item.(map[string]any)
		if !isTable {
			d.wrong(bandsKey, example)
			return nil
		}
		before := d.faults.Len()
		band := d.band(fmt.Sprintf("band %d", i+1), values)
		if slices.ContainsFunc(bands, func(other Band) bool { return other.covers(band.KV) }) {
			d.faultf(bandsKey, "give each voltage level one band", "there are two bands for %g kV", band.KV)
		}
		if d.faults.Len() == before {
			bands = append(bands, band)
		}
	}
	return bands
}

// band reads one item of the list, which faults call name.
func (d *document) band(name string, values map[string]any) Band {
	own := &document{file: d.file, values: map[string]any{}, lines: map[string]int{}}
	number := func(key string, least, most float64) float64 {
		shown := key + " of " + name
		own.values[shown], own.lines[shown] = values[key], d.line(bandsKey)
		return own.number(shown, 0, least, most)
	}
	band := Band{
		KV:     number("kv", 1e-3, 1e4),
		VMinPU: number("v_min", leastVMaxPU, mostVMinPU),
		VMaxPU: number("v_max", leastVMaxPU, mostVMaxPU),
	}
	d.faults.Add(own.faults.Err())
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if key != "kv" && key != "v_min" && key != "v_max" {
			d.faultf(bandsKey, "a band's keys are kv, v_min and v_max, and other limits go above the bands",
				"%s has the unknown key %q", name, table.Clip(key))
		}
	}
	if values["kv"] == nil || values["v_min"] == nil && values["v_max"] == nil {
		d.faultf(bandsKey, "give its kv, and v_min or v_max", "%s is incomplete", name)
	}
	return band
}

// checkBands holds the bands against the feeder's levels and the study's limits.
func (r *reader) checkBands(s *Study) {
	if len(s.Bands) == 0 {
		return
	}
	levels, line := levelsKV(s.Network), r.doc.line(bandsKey)
	for _, band := range s.Bands {
		if !slices.ContainsFunc(levels, band.covers) {
			r.faults.Addf(r.doc.file, line, "give one of its levels, line to line: "+listKV(levels),
				"the feeder has no buses at %g kV", band.KV)
		}
		low, high := cmp.Or(band.VMinPU, s.Limits.VMinPU), cmp.Or(band.VMaxPU, s.Limits.VMaxPU)
		if low >= high && s.Limits.VMinPU < s.Limits.VMaxPU {
			r.faults.Addf(r.doc.file, line, "give the band both, in per unit",
				"at %g kV, v_min, %g, is not below v_max, %g", band.KV, low, high)
		}
	}
}

// levelsKV lists a network's voltage levels, from the highest.
func levelsKV(n *network.Network) []float64 {
	levels := make([]float64, len(n.Buses))
	for bus := range levels {
		levels[bus] = n.LevelKV(bus)
	}
	slices.Sort(levels)
	slices.Reverse(levels)
	return slices.Compact(levels)
}

func listKV(levels []float64) string {
	var words []string
	for _, kv := range levels {
		words = append(words, fmt.Sprintf("%.4g", kv))
	}
	return strings.Join(slices.Compact(words), ", ")
}
