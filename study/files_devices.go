package study

import (
	"slices"
	"strconv"
)

// A field is one optional column of evs.csv, as it is written.
type field struct {
	name string
	text func(v *Vehicle, first bool) string
}

func numberText(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func unlessZero(x float64) string {
	if x == 0 {
		return ""
	}
	return numberText(x)
}

// percent rounds to 15 digits, so that 0.07 is 7 and not 7.000000000000001.
func percent(share float64) float64 {
	x, _ := strconv.ParseFloat(strconv.FormatFloat(100*share, 'g', 15, 64), 64) // it reads whatever FormatFloat writes
	return x
}

// stayFields are the optional columns that any of the vehicles needs.
func stayFields(vehicles []Vehicle) []field {
	ofBattery := func(name string, onlyFirst bool, value func(*Vehicle) float64) field {
		return field{name, func(v *Vehicle, first bool) string {
			if v.Battery == nil || onlyFirst && !first {
				return ""
			}
			return numberText(value(v))
		}}
	}
	return slices.DeleteFunc([]field{
		{"vehicle", func(v *Vehicle, _ bool) string { return v.Owner }},
		ofBattery("capacity_kwh", true, func(v *Vehicle) float64 { return v.Battery.CapacityKWh }),
		ofBattery("arrival_soc_percent", true, func(v *Vehicle) float64 { return percent(v.Battery.InitialSoC) }),
		ofBattery("min_soc_percent", true, func(v *Vehicle) float64 { return percent(v.Battery.MinSoC) }),
		ofBattery("max_soc_percent", true, func(v *Vehicle) float64 { return percent(v.Battery.MaxSoC) }),
		ofBattery("departure_soc_percent", false, func(v *Vehicle) float64 { return percent(v.DepartureSoC) }),
		ofBattery("efficiency_percent", true, func(v *Vehicle) float64 { return percent(v.Battery.Efficiency) }),
		ofBattery("discharge_kw", false, func(v *Vehicle) float64 { return v.DischargeKW }),
		ofBattery("trip_kwh", false, func(v *Vehicle) float64 { return v.TripKWh }),
		ofBattery("degradation", true, func(v *Vehicle) float64 { return v.Battery.Degradation }),
		{"kva", func(v *Vehicle, _ bool) string { return unlessZero(v.KVA) }},
		{"min_kw", func(v *Vehicle, _ bool) string { return unlessZero(v.MinKW) }},
		{"site", func(v *Vehicle, _ bool) string { return v.Site }},
	}, func(f field) bool {
		for i := range vehicles {
			if f.text(&vehicles[i], true) != "" {
				return false
			}
		}
		return true
	})
}

// firstStays marks each vehicle's earliest stay, whose Battery counts.
func firstStays(vehicles []Vehicle) []bool {
	first := make([]bool, len(vehicles))
	for _, rows := range byOwner(vehicles) {
		first[rows[0]] = true
	}
	return first
}
