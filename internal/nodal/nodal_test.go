package nodal_test

import (
	"errors"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gridplan/internal/nodal"
)

// A circuit has the same number of nodes at every bus.
type circuit struct {
	nodal.Circuit
	phases int
}

func newCircuit(buses int, emf ...complex128) *circuit {
	c := &circuit{phases: len(emf)}
	c.EMF = emf
	for bus := range buses + 1 {
		c.FirstNode = append(c.FirstNode, bus*c.phases)
	}
	for node := range buses * c.phases {
		c.BusOf = append(c.BusOf, node/c.phases)
	}
	c.Shunts = make([][]complex128, buses)
	c.Weak = make([]bool, len(c.BusOf))
	return c
}

// source stands for the EMF where a bus is expected.
func (c *circuit) source() int { return len(c.Shunts) }

func (c *circuit) add(e nodal.Element) {
	e.FirstPort = c.PortCount
	c.PortCount += len(e.Ports)
	c.Elements = append(c.Elements, e)
}

func (c *circuit) line(from, to int, ohms ...complex128) {
	e := nodal.Element{Stamp: nodal.Stamp{Currents: c.phases, Z: ohms}}
	for phase := range c.phases {
		e.Ports = append(e.Ports, nodal.Port{From: from*c.phases + phase, To: to*c.phases + phase})
	}
	c.add(e)
}

// transformer adds one on each phase, whose ratio is the given one over a tap at a position. Its leakage is
// on the from side, and its core on the other.
func (c *circuit) transformer(from, to int, ratio float64, ohms, coreSiemens complex128, position int) {
	stamp := func(tap float64) nodal.Stamp {
		return nodal.Stamp{
			Currents: 1, Turns: []float64{1, -ratio / tap}, Z: []complex128{ohms}, Y: []complex128{0, coreSiemens},
		}
	}
	for phase := range c.phases {
		c.add(nodal.Element{
			Ports: []nodal.Port{
				{From: from*c.phases + phase, To: nodal.Ground}, {From: to*c.phases + phase, To: nodal.Ground},
			},
			Stamp:     stamp(1),
			Vary:      func(positions []float64) nodal.Stamp { return stamp(positions[position]) },
			Positions: []int{position},
		})
	}
}

// capacitor adds one from a bus's first node to ground, which is off in the factors.
func (c *circuit) capacitor(bus int, siemens float64, position int) {
	c.add(nodal.Element{
		Ports: []nodal.Port{{From: bus * c.phases, To: nodal.Ground}},
		Vary: func(positions []float64) nodal.Stamp {
			return nodal.Stamp{Y: []complex128{complex(0, siemens*positions[position])}}
		},
		Positions: []int{position},
	})
}

func (c *circuit) factor(t *testing.T) {
	t.Helper()
	if bus, err := c.Factor(); err != nil {
		t.Fatalf("bus %d: %v", bus, err)
	}
}

// sweep makes the two passes of the package's documentation. The voltages end with the EMF.
func (c *circuit) sweep(fronts []nodal.Front, injected []complex128) (volts, amps []complex128) {
	b := append(slices.Clone(injected), make([]complex128, len(c.EMF))...)
	for _, f := range slices.Backward(fronts) {
		for r := range f.Count {
			for k, node := range f.Boundary {
				b[node] += f.Map[r*f.Width()+k] * b[f.First+r]
			}
		}
	}
	volts = append(make([]complex128, len(injected)), c.EMF...)
	amps = make([]complex128, c.PortCount)
	for _, f := range fronts {
		row := func(r int) (sum complex128) {
			for k, node := range f.Boundary {
				sum += f.Map[r*f.Width()+k] * volts[node]
			}
			for k := range f.Count {
				sum += f.Map[r*f.Width()+len(f.Boundary)+k] * b[f.First+k]
			}
			return sum
		}
		for r := range f.Count {
			volts[f.First+r] = row(r)
		}
		for k, port := range f.Ports {
			amps[port] = row(f.Count + k)
		}
	}
	return volts, amps
}

// sweepAt solves at other positions than the factors', by Refactor and its compensation current.
func (c *circuit) sweepAt(positions []float64, injected []complex128) (volts, amps []complex128) {
	fronts := slices.Clone(c.Fronts)
	lost := map[int][]complex128{} // by the last bus of a group
	for g := range c.Groups {
		group := &c.Groups[g]
		factors := c.Refactor(new(nodal.Reducer), group, positions)
		for _, bus := range group.Fronts {
			size := len(fronts[bus].Map)
			fronts[bus].Map, factors = factors[:size], factors[size:]
		}
		lost[group.Fronts[len(group.Fronts)-1]] = factors
	}
	volts = c.NoLoad()
	for range 60 {
		b := append(slices.Clone(injected), make([]complex128, len(c.EMF))...)
		for bus, y := range lost {
			boundary := fronts[bus].Boundary
			for k, siemens := range y {
				b[boundary[k/len(boundary)]] += siemens * volts[boundary[k%len(boundary)]]
			}
		}
		volts, amps = c.sweep(fronts, b[:len(injected)])
	}
	return volts, amps
}

func requireNear(t *testing.T, what string, got, want []complex128) {
	t.Helper()
	near := func(a, b complex128) bool { return cmplx.Abs(a-b) <= 1e-9*max(1, cmplx.Abs(b)) }
	if !slices.EqualFunc(got, want, near) {
		t.Fatalf("%s are\n%v, want\n%v", what, got, want)
	}
}

// Each circuit has 100 V behind 1 Ω at bus 0, and 10 A is drawn from bus 2.
func TestByHand(t *testing.T) {
	for name, test := range map[string]struct {
		build       func(c *circuit)
		volts, amps []complex128 // by bus, and by port
	}{
		"two lines in series": {
			build: func(c *circuit) {
				c.line(0, 1, 2)
				c.line(1, 2, 3i)
			},
			volts: []complex128{90, 70, 70 - 30i}, amps: []complex128{10, 10, 10},
		},
		"a loop of 1 + 3 Ω beside 6 Ω shares the current 6 to 4": {
			build: func(c *circuit) {
				c.line(0, 1, 1)
				c.line(1, 2, 3)
				c.line(0, 2, 6)
			},
			volts: []complex128{90, 84, 66}, amps: []complex128{10, 6, 6, 4},
		},
		"a 2:1 transformer halves the current and the voltage": {
			build: func(c *circuit) {
				c.line(0, 1, 1)
				c.transformer(1, 2, 2, 4, 0, 0)
			},
			volts: []complex128{95, 90, 35}, amps: []complex128{5, 5, 5, -10},
		},
		"switches of 1 and 4 pΩ in parallel share the current 8 to 2": {
			build: func(c *circuit) {
				c.line(0, 1, 1e-12)
				c.line(0, 1, 4e-12)
				c.line(1, 2, 1)
			},
			volts: []complex128{90, 90, 80}, amps: []complex128{10, 8, 2, 10},
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := newCircuit(3, 100)
			c.line(c.source(), 0, 1)
			test.build(c)
			c.factor(t)
			volts, amps := c.sweep(c.Fronts, []complex128{0, 0, -10})
			requireNear(t, "voltages", volts[:3], test.volts)
			requireNear(t, "currents", amps, test.amps)
		})
	}
}

// randomCircuit has coupled lines, regulators, capacitors and shunts. Position k is the tap of the
// branch to bus k, if that is a regulator, and position buses + k is the capacitor there.
func randomCircuit(random *rand.Rand, ties int) (c *circuit, positions []float64, injected []complex128) {
	buses, phases := 3+random.IntN(7), 1+random.IntN(3)
	c = newCircuit(buses, []complex128{100, -50 - 87i, -50 + 87i}[:phases]...)
	symmetric := func(scale float64) []complex128 {
		m := make([]complex128, phases*phases)
		for i := range phases {
			for j := range i + 1 {
				x := complex(scale*random.Float64(), scale*random.Float64())
				if i == j {
					x += complex(3*scale, 3*scale)
				}
				m[i*phases+j], m[j*phases+i] = x, x
			}
		}
		return m
	}
	c.line(c.source(), 0, symmetric(0.1)...)
	positions = make([]float64, 2*buses)
	for bus := 1; bus < buses; bus++ {
		positions[bus] = 0.9 + 0.2*random.Float64()
		positions[buses+bus] = float64(random.IntN(2))
		if random.IntN(4) == 0 {
			c.transformer(random.IntN(bus), bus, 1.02, 0.1+0.4i, 1e-3-2e-3i, bus)
		} else {
			c.line(random.IntN(bus), bus, symmetric(0.1)...)
		}
		if random.IntN(3) == 0 {
			c.capacitor(bus, 0.02, buses+bus)
		}
		c.Shunts[bus] = symmetric(1e-3)
	}
	for range ties {
		ends := random.Perm(buses)
		c.line(ends[0], ends[1], symmetric(0.2)...)
	}
	for range c.BusOf {
		injected = append(injected, complex(random.NormFloat64(), random.NormFloat64()))
	}
	return c, positions, injected
}

func TestFactorsMatchADenseSolve(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 120 {
		c, positions, injected := randomCircuit(random, trial%4)
		c.factor(t)

		wantVolts, _ := reference(t, &c.Circuit, nil, make([]complex128, len(injected)))
		requireNear(t, "no-load voltages", c.NoLoad(), wantVolts)

		volts, amps := c.sweep(c.Fronts, injected)
		wantVolts, wantAmps := reference(t, &c.Circuit, nil, injected)
		requireNear(t, "voltages", volts, wantVolts)
		requireNear(t, "currents", amps, wantAmps)

		volts, amps = c.sweepAt(positions, injected)
		wantVolts, wantAmps = reference(t, &c.Circuit, positions, injected)
		requireNear(t, "voltages at other positions", volts, wantVolts)
		requireNear(t, "currents at other positions", amps, wantAmps)
	}
}

// Buses 0 to 3 are a chain, with a regulator from 2 to 3.
func TestBoundariesAndGroups(t *testing.T) {
	for name, test := range map[string]struct {
		change     func(c *circuit)
		boundaries [][]int
		group      []int
	}{
		"radial: the parent alone": {func(*circuit) {}, [][]int{{4}, {0}, {1}, {2}}, []int{3}},
		"a tie from 1 to 3: all of the loop but its top": {
			func(c *circuit) { c.line(1, 3, 1) }, [][]int{{4}, {0}, {1}, {1, 2}}, []int{3, 2},
		},
		"an element that may ground weak nodes: up to the first that is not weak": {
			func(c *circuit) {
				c.Elements[3].Grounds = true
				c.Weak[1], c.Weak[2] = true, true
			},
			[][]int{{4}, {0}, {1}, {2}}, []int{3, 2, 1},
		},
	} {
		c := newCircuit(4, 100)
		c.line(c.source(), 0, 1)
		c.line(0, 1, 1)
		c.line(1, 2, 1)
		c.transformer(2, 3, 1, 1, 0, 7)
		test.change(c)
		c.factor(t)
		for bus, f := range c.Fronts {
			if !slices.Equal(f.Boundary, test.boundaries[bus]) || (f.Group == 0) != slices.Contains(test.group, bus) {
				t.Errorf("%s: bus %d has the boundary %v and group %d", name, bus, f.Boundary, f.Group)
			}
		}
		if want := []nodal.Group{{Fronts: test.group, Positions: []int{7}}}; !reflect.DeepEqual(c.Groups, want) {
			t.Errorf("%s: the groups are %v, want %v", name, c.Groups, want)
		}
	}
}

func TestABusThatNothingReachesIsSingular(t *testing.T) {
	c := newCircuit(3, 100)
	c.line(c.source(), 0, 1)
	c.line(0, 2, 1)
	if bus, err := c.Factor(); bus != 1 || !errors.Is(err, nodal.ErrSingular) {
		t.Errorf("got bus %d and %v", bus, err)
	}
}

// A capacitor of 1 S cancels a reactance of 1 Ω.
func TestRefactorRefusesResonance(t *testing.T) {
	c := newCircuit(1, 100)
	c.line(c.source(), 0, 1i)
	c.capacitor(0, 1, 0)
	c.factor(t)
	for closed, solvable := range []bool{true, false} {
		factors := c.Refactor(new(nodal.Reducer), &c.Groups[0], []float64{float64(closed)})
		if (factors != nil) != solvable {
			t.Errorf("at position %d the factors are %v", closed, factors)
		}
	}
}

func TestAMeshIsRefusedPast300Nodes(t *testing.T) {
	const hub = 301
	c := newCircuit(hub+1, 100)
	for bus := range hub {
		c.line(bus, hub, 1)
	}
	if bus, err := c.Factor(); bus != hub || !errors.Is(err, nodal.ErrMeshed) {
		t.Errorf("got bus %d and %v", bus, err)
	}
}
