package dispatch_test

import (
	"math"
	"testing"

	"gridplan/dispatch"
)

// town buys at 0.20 $/kWh for a load of 10 kW in each of four hours.
func town(more ...dispatch.Device) *dispatch.Problem {
	return &dispatch.Problem{Nets: 2, Slots: 4, Hours: 1, Devices: append([]dispatch.Device{
		&dispatch.FixedLoad{KW: steady(10)},
		&dispatch.Tie{ImportKW: steady(50), ExportKW: steady(0), BuyPerKWh: steady(0.2), SellPerKWh: steady(0)},
	}, more...)}
}

func steady(x float64) []float64 { return []float64{x, x, x, x} }

// unpriced has a schedule, but no cost.
type unpriced struct{ smelter }

func (unpriced) Cost([]float64, float64) float64 { return math.NaN() }

func TestRefusals(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	for name, p := range map[string]*dispatch.Problem{
		"empty":             {},
		"endless slot":      {Nets: 1, Slots: 4, Hours: inf, Devices: town().Devices},
		"too many nets":     {Nets: math.MaxInt, Slots: 4, Hours: 1, Devices: town().Devices},
		"nil device":        town(nil),
		"nil line":          town((*dispatch.Line)(nil)),
		"unknown net":       town(&dispatch.FixedLoad{Net: 2, KW: steady(1)}),
		"short row":         town(&dispatch.FixedLoad{KW: []float64{1}}),
		"fuel price":        town(&dispatch.Generator{MaxKW: steady(5), PerKWh: inf}),
		"previous output":   town(&dispatch.Generator{MaxKW: steady(5), RampKW: 1, PreviousKW: &nan}),
		"curtailment price": town(&dispatch.CurtailableLoad{KW: steady(5), PerKWh: inf}),
		"converter":         town(&dispatch.Converter{To: 1, MaxKW: inf, Efficiency: 0.9}),
		"lag price":         town(&dispatch.Vehicle{MaxKW: steady(5), WantedKWh: steady(0), PerKWhHour: inf}),
		"COP": town(&dispatch.ThermalLoad{
			MaxKW: steady(5), AmbientC: steady(9), MinC: steady(0), MaxC: steady(20), KWhPerC: 1, COP: inf,
		}),
		"own device's cost": town(unpriced{}),
	} {
		if r, err := dispatch.Solve(t.Context(), p, dispatch.Options{}); err == nil {
			t.Errorf("%s: %v at $%v", name, r.Status, r.Cost)
		}
	}
	ragged := solved(t, town(), dispatch.Options{})
	ragged.PricePerKWh[1] = nil
	for name, o := range map[string]dispatch.Options{
		"tolerance": {Tolerance: inf}, "iterations": {MaxIterations: -1}, "start": {Start: ragged},
	} {
		if _, err := dispatch.Solve(t.Context(), town(), o); err == nil {
			t.Errorf("the bad %s is accepted", name)
		}
	}
}

func TestRecedeChecksEachForecast(t *testing.T) {
	first, short, slower := town(), town(), town()
	short.Devices[0], slower.Hours = &dispatch.FixedLoad{KW: []float64{1}}, 2
	for name, later := range map[string]*dispatch.Problem{
		"nil": nil, "short row": short, "longer slots": slower, "more devices": town(first.Devices[0]),
	} {
		forecast := func(now int) *dispatch.Problem {
			if now > 0 {
				return later
			}
			return first
		}
		if _, err := dispatch.Recede(t.Context(), forecast, math.MaxInt, 1, dispatch.Options{}); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}
