package tree

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"gridplan/internal/kernel/vec"
)

// randomTree mixes buses of different sizes with plain lines, whose A is the identity.
func randomTree(r *rand.Rand) Tree {
	t := Tree{{Parent: -1, D: randomMatrix(r, 3, 3)}}
	for range r.IntN(30) {
		parent := r.IntN(len(t))
		above, size := t[parent].Size(), 1+r.IntN(6)
		a := randomMatrix(r, above, size)
		if r.IntN(3) == 0 {
			size, a = above, new(Arena).Identity(above)
		}
		t = append(t, Branch{Parent: parent, A: a, T: randomMatrix(r, size, above), D: randomMatrix(r, size, size)})
	}
	return t
}

// randomProbes returns probes with a number for each. Only gauges read voltages.
func randomProbes(r *rand.Rand, t Tree, n int, gauges bool) (probes []Probe, numbers []float64) {
	for range n {
		bus := r.IntN(len(t))
		probes = append(probes,
			Probe{Bus: bus, OnVoltage: gauges && r.IntN(2) == 0, Weights: randomMatrix(r, 1, t[bus].Size()).Data})
		numbers = append(numbers, r.NormFloat64())
	}
	return probes, numbers
}

// evaluate compiles a pass and runs it on one slot.
func evaluate(inputs []float64, pass func(*vec.Builder, []vec.Value) []vec.Value) (outputs []float64) {
	pool := vec.NewPool(1)
	b := vec.NewBuilder(1, 1)
	var values []vec.Value
	for _, x := range inputs {
		row := pool.Row()
		row[0] = x
		values = append(values, b.Input(row))
	}
	var rows [][]float64
	for _, v := range pass(b, values) {
		rows = append(rows, b.Keep(v))
	}
	b.Compile().Run(0, 0)
	for _, row := range rows {
		outputs = append(outputs, row[0])
	}
	return outputs
}

func readings(t Tree, ports []Probe, draws []float64, gauges []Probe) []float64 {
	return evaluate(draws, func(b *vec.Builder, in []vec.Value) (out []vec.Value) {
		state := t.Forward(b, ports, in)
		for _, gauge := range gauges {
			out = append(out, state.Read(b, gauge))
		}
		return out
	})
}

func TestForwardByHand(t *testing.T) {
	one := func(x float64) Matrix { return Matrix{1, 1, []float64{x}} }
	fork := Tree{{Parent: -1, D: one(1)}, {A: one(2), T: one(3), D: one(4)}, {A: one(1), T: one(1), D: one(5)}}
	at := func(bus int, onVoltage bool) Probe { return Probe{bus, onVoltage, []float64{1}} }
	got := readings(fork, []Probe{at(1, false), at(2, false)}, []float64{10, 1},
		[]Probe{at(0, false), at(0, true), at(1, true), at(2, true)})
	if want := []float64{2*10 + 1, -21, 3*-21 - 4*10, -21 - 5*1}; !slices.Equal(got, want) {
		t.Errorf("readings are %v, want %v", got, want)
	}
}

// The readings at their prices are worth as much as the draws at theirs.
func TestForwardAndPricesAreAdjoint(t *testing.T) {
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 3))
		whole := randomTree(r)
		ports, draws := randomProbes(r, whole, 8, false)
		gauges, prices := randomProbes(r, whole, 6, true)
		portPrices := evaluate(prices, func(b *vec.Builder, in []vec.Value) (out []vec.Value) {
			lambda := State{Flow: whole.Prices(b, gauges, in)}
			for _, port := range ports {
				out = append(out, lambda.Read(b, port))
			}
			return out
		})
		forward, backward := floats.Dot(prices, readings(whole, ports, draws, gauges)), floats.Dot(portPrices, draws)
		if !scalar.EqualWithinAbsOrRel(forward, backward, 1e-11, 1e-11) {
			t.Errorf("seed %d: the readings are worth %g, the draws %g", seed, forward, backward)
		}
	}
}

func TestPruneKeepsReadings(t *testing.T) {
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 4))
		whole := randomTree(r)
		ports, draws := randomProbes(r, whole, 12, false)
		gauges, _ := randomProbes(r, whole, 3, true)
		want := readings(whole, ports, draws, gauges)

		var buses []int
		onPath := map[int]bool{}
		for _, gauge := range gauges {
			buses = append(buses, gauge.Bus)
			for bus := gauge.Bus; bus >= 0; bus = whole[bus].Parent {
				onPath[bus] = true
			}
		}
		pruned := whole.Prune(buses, new(Arena))
		if len(pruned.Tree) != len(onPath) {
			t.Errorf("seed %d: kept %d buses, want %d", seed, len(pruned.Tree), len(onPath))
		}
		for _, probes := range [][]Probe{ports, gauges} {
			for i, probe := range probes {
				probes[i] = pruned.Move(probe)
			}
		}
		if got := readings(pruned.Tree, ports, draws, gauges); !floats.EqualApprox(got, want, 1e-11) {
			t.Errorf("seed %d: readings are %v, want %v", seed, got, want)
		}
	}
}
