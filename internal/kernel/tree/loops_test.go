package tree

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// plainTree has lines that pass flow and voltage on unchanged, so that a loop ends where its sides meet.
func plainTree(r *rand.Rand, buses, size int) Tree {
	t := Tree{{Parent: -1, D: randomMatrix(r, size, size)}}
	for bus := 1; bus < buses; bus++ {
		same := new(Arena).Identity(size)
		t = append(t, Branch{Parent: bus - 1 - r.IntN(min(bus, 4)), A: same, T: same, D: randomMatrix(r, size, size)})
	}
	return t
}

// randomLoop draws at one bus what it feeds in at another. Its equations read anything at both.
func randomLoop(r *rand.Rand, t Tree) Loop {
	ends, unknowns := r.Perm(len(t))[:2], 1+r.IntN(2)
	loop := Loop{Own: randomMatrix(r, unknowns, unknowns)}
	weights := func() []float64 { return randomMatrix(r, 1, t[0].Size()).Data }
	for range unknowns {
		out := Probe{Bus: ends[0], Weights: weights()}
		back := out.Times(-1)
		back.Bus = ends[1]
		loop.Ports = append(loop.Ports, []Probe{out, back})
		loop.Equations = append(loop.Equations,
			[]Probe{{ends[0], true, weights()}, {ends[1], true, weights()}, {ends[1], false, weights()}})
	}
	return loop
}

// denseReadings solves all the loops' equations as one system, on the open tree.
func denseReadings(t Tree, loops []Loop, ports []Probe, draws []float64, gauges []Probe) []float64 {
	var unknowns, equations [][]Probe
	for _, loop := range loops {
		unknowns, equations = append(unknowns, loop.Ports...), append(equations, loop.Equations...)
	}
	count, first := len(unknowns), 0
	system, known := mat.NewDense(count, count, nil), mat.NewVecDense(count, nil)
	for i, probes := range equations {
		known.SetVec(i, -floats.Sum(readings(t, ports, draws, probes)))
		for j, ends := range unknowns {
			system.Set(i, j, floats.Sum(readings(t, ends, []float64{1, 1}, probes)))
		}
	}
	for _, loop := range loops {
		own := system.Slice(first, first+loop.Own.Rows, first, first+loop.Own.Rows).(*mat.Dense)
		own.Add(own, mat.NewDense(loop.Own.Rows, loop.Own.Cols, loop.Own.Data))
		first += loop.Own.Rows
	}
	var y mat.VecDense
	if err := y.SolveVec(system, known); err != nil {
		panic(err)
	}
	for j, ends := range unknowns {
		ports, draws = slices.Concat(ports, ends), slices.Concat(draws, []float64{y.AtVec(j), y.AtVec(j)})
	}
	return readings(t, ports, draws, gauges)
}

func TestClosedLoopsMatchADenseSolve(t *testing.T) {
	for seed := range uint64(40) {
		r := rand.New(rand.NewPCG(seed, 5))
		buses := plainTree(r, 4+r.IntN(20), 3)
		loops := make([]Loop, 1+r.IntN(4))
		for k := range loops {
			loops[k] = randomLoop(r, buses)
		}
		ports, draws := randomProbes(r, buses, 8, false)
		gauges, _ := randomProbes(r, buses, 12, true)
		want := denseReadings(buses, loops, ports, draws, gauges)

		var rerouted []*Probe
		for i := range gauges {
			rerouted = append(rerouted, &gauges[i])
		}
		buses.Grower().Close(loops, 8).Reroute(rerouted)
		for _, probes := range [][]Probe{ports, gauges} {
			for i, probe := range probes {
				probes[i] = buses.Fit(probe)
			}
		}
		if got := readings(buses, ports, draws, gauges); !floats.EqualApprox(got, want, 1e-8) {
			t.Errorf("seed %d: readings are %v, want %v", seed, got, want)
		}
	}
}
