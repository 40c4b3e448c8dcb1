package linflow_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gridplan/feeders/network"
	"gridplan/linflow"
)

func TestSupplySharesSumToOneAndMatchAC(t *testing.T) {
	eachPort(t, func(t *testing.T, n *network.Network, legs []network.Leg) {
		m := must(linflow.New(n, n.InitialControls()))
		shares, supplyKW := m.SupplyShares(legs), m.SupplyKW(fiveSlots)
		expect(t, "the sum of the shares", floats.Sum(shares), 1, 1e-9)
		m.AddSupply(supplyKW, nudge(legs))
		// The first three gauges are the trunk's, which carries the whole supply.
		for phase, row := range nudgeAC(t, n, legs).FlowP[:3] {
			name := "phase " + n.Currents[phase].Phase
			expect(t, name+"'s share", shares[phase], real(slopes(row)), 1e-5)
			expectSlopes(t, name, slopes(supplyKW[phase]), slopes(row), 1)
		}
	})
}

// A load between a and b takes P/2 + Q/(2√3) from a and the rest of P from b.
func TestSupplyOfAPhaseToPhaseLoad(t *testing.T) {
	n := fromScript(t, trunk+"new load.ab bus1=a.1.2 phases=1 conn=delta kv=12.47 kw=100 kvar=60")
	supplyKW := must(linflow.New(n, n.InitialControls())).SupplyKW(network.Loading{Scale: []float64{1, 0.5}})
	moved := 30 / math.Sqrt(3)
	for phase, want := range []float64{50 + moved, 50 - moved, 0} {
		expect(t, "kW at full load", supplyKW[phase][0], want, 1e-9)
		expect(t, "kW at half load", supplyKW[phase][1], want/2, 1e-9)
	}
}
