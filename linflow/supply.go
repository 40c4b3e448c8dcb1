package linflow

// Without losses, the supply's flow is the sum of A·…·A·S over the buses, each product running from the source down
// to the bus. So a draw has a fixed share in each phase of the supply.

import (
	"gonum.org/v1/gonum/floats"

	"gridplan/acflow"
	"gridplan/feeders/network"
)

// SupplyKW returns the kW on each phase of the supply, [phase][slot], that the
// feeder's own loads and injections take at nominal voltage, without losses.
func (m *Model) SupplyKW(l network.Loading) [][]float64 {
	linear := m.open()
	supplyKW := make([][]float64, linear.Supply[0].Rows)
	for phase := range supplyKW {
		supplyKW[phase] = make([]float64, len(l.Scale))
	}
	linear.Of.EachDemand(l, func(leg network.Leg, kw, kvar []float64) {
		m.AddSupply(supplyKW, acflow.Draw{Legs: whole(leg), KW: kw, KVAR: kvar})
	})
	return supplyKW
}

// AddSupply adds a draw to what SupplyKW returned. Between two phases, kvar
// moves kW from one of them to the other. It is an inner step of scheduling and
// checks nothing: d must be a draw that [Model.Flow] takes for as many slots.
func (m *Model) AddSupply(supplyKW [][]float64, d acflow.Draw) {
	if len(d.KW) == 0 {
		return
	}
	linear := m.open()
	for k, port := range linear.Port(d.Legs) {
		power := [2][]float64{d.KW, d.KVAR}[k]
		for phase, row := range supplyKW {
			if share := floats.Dot(linear.Supply[port.Bus].Row(phase), port.Weights); share != 0 {
				floats.AddScaled(row[d.First:d.First+len(power)], share, power)
			}
		}
	}
}

// SupplyShares returns the kW on each phase of the supply for one kW at legs.
// They sum to one. legs must be as [network.Network.Legs] gives them.
func (m *Model) SupplyShares(legs []network.Leg) []float64 {
	linear := m.open()
	port := linear.Port(legs)[0]
	shares := make([]float64, linear.Supply[0].Rows)
	for phase := range shares {
		shares[phase] = floats.Dot(linear.Supply[port.Bus].Row(phase), port.Weights)
	}
	return shares
}
