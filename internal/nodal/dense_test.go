package nodal_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"gridplan/internal/nodal"
)

// The reference in this file is the textbook method, which shares no step with the package: invert each element's
// impedance, add up the nodal admittance matrix, and solve it whole.

// solveDense solves a·x = b, written as twice as many real equations.
func solveDense(t *testing.T, a, b []complex128) []complex128 {
	t.Helper()
	n := len(b)
	matrix, right := mat.NewDense(2*n, 2*n, nil), mat.NewVecDense(2*n, nil)
	for i := range n {
		right.SetVec(i, real(b[i]))
		right.SetVec(n+i, imag(b[i]))
		for j, x := range a[i*n:][:n] {
			matrix.Set(i, j, real(x))
			matrix.Set(i, n+j, -imag(x))
			matrix.Set(n+i, j, imag(x))
			matrix.Set(n+i, n+j, real(x))
		}
	}
	var parts mat.VecDense
	if err := parts.SolveVec(matrix, right); err != nil {
		t.Fatal(err)
	}
	x := make([]complex128, n)
	for i := range x {
		x[i] = complex(parts.AtVec(i), parts.AtVec(n+i))
	}
	return x
}

// portAmps gives an element's port currents, (Turns·Z⁻¹·Turnsᵀ + Y)·u, at the given node voltages.
func portAmps(t *testing.T, e *nodal.Element, positions []float64, volts []complex128) []complex128 {
	t.Helper()
	s := e.Stamp
	if positions != nil && e.Vary != nil {
		s = e.Vary(positions)
	}
	turns := func(port, current int) complex128 {
		switch {
		case s.Turns != nil:
			return complex(s.Turns[port*s.Currents+current], 0)
		case port == current:
			return 1
		}
		return 0
	}
	amps, drops := make([]complex128, len(e.Ports)), make([]complex128, s.Currents)
	for p, port := range e.Ports {
		u := at(volts, port.From) - at(volts, port.To)
		if s.Y != nil {
			amps[p] = s.Y[p] * u
		}
		for i := range drops {
			drops[i] += turns(p, i) * u
		}
	}
	if s.Currents == 0 {
		return amps
	}
	for i, inner := range solveDense(t, s.Z, drops) {
		for p := range amps {
			amps[p] += turns(p, i) * inner
		}
	}
	return amps
}

func at(volts []complex128, node int) complex128 {
	if node == nodal.Ground {
		return 0
	}
	return volts[node]
}

// drawn gives Y·V, the current that the circuit draws from each node, and the current in every port.
func drawn(t *testing.T, c *nodal.Circuit, positions []float64, volts []complex128) (byNode, byPort []complex128) {
	t.Helper()
	byNode = make([]complex128, len(volts))
	for k := range c.Elements {
		e := &c.Elements[k]
		amps := portAmps(t, e, positions, volts)
		byPort = append(byPort, amps...)
		for p, port := range e.Ports {
			if port.From != nodal.Ground {
				byNode[port.From] += amps[p]
			}
			if port.To != nodal.Ground {
				byNode[port.To] -= amps[p]
			}
		}
	}
	for bus, shunts := range c.Shunts {
		first, count := c.FirstNode[bus], c.FirstNode[bus+1]-c.FirstNode[bus]
		for k, y := range shunts {
			byNode[first+k/count] += y * volts[first+k%count]
		}
	}
	return byNode[:len(c.BusOf)], byPort
}

// reference solves a circuit with currents injected at its nodes. The voltages end with the EMF.
func reference(t *testing.T, c *nodal.Circuit, positions []float64, injected []complex128) (volts, amps []complex128) {
	t.Helper()
	n := len(c.BusOf)
	admittance := make([]complex128, n*n)
	for j := range n {
		unit := make([]complex128, n+len(c.EMF))
		unit[j] = 1
		column, _ := drawn(t, c, positions, unit)
		for i, y := range column {
			admittance[i*n+j] = y
		}
	}
	right, _ := drawn(t, c, positions, append(make([]complex128, n), c.EMF...))
	for i := range right {
		right[i] = injected[i] - right[i]
	}
	volts = append(solveDense(t, admittance, right), c.EMF...)
	_, amps = drawn(t, c, positions, volts)
	return volts, amps
}
