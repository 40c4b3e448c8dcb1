package acflow_test

import (
	"fmt"
	"slices"
	"testing"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/ieee123"
	"gridplan/internal/task/generate"
)

// benchmarkDay solves 96 slots: afresh, and again after a change of 0.2 %.
func benchmarkDay(b *testing.B, n *network.Network) {
	b.Helper()
	scales, _ := generate.Day(generate.Horizon(), 1)
	problems := [2]acflow.Problem{scaled(n, scales...), scaled(n, slices.Clone(scales)...)}
	for slot := range scales {
		scales[slot] *= 1.002
	}
	modes := []string{"live"}
	if len(n.Feeder.Regulators) > 0 {
		modes = append(modes, "held")
	}
	for _, mode := range modes {
		r := solve(b, problems[0], acflow.Options{})
		var held []network.Controls
		if mode == "held" {
			held = r.Controls
		}
		b.Run(mode+"/first", func(b *testing.B) {
			for b.Loop() {
				solve(b, problems[0], acflow.Options{Held: held})
			}
		})
		b.Run(mode+"/again", func(b *testing.B) {
			b.ReportAllocs()
			for k := 1; b.Loop(); k++ {
				r = solve(b, problems[k%2], acflow.Options{Held: held, Reuse: r})
			}
		})
	}
}

func BenchmarkIEEE123(b *testing.B) {
	n, err := network.Compile(ieee123.Feeder())
	if err != nil {
		b.Fatal(err)
	}
	benchmarkDay(b, n)
}

func BenchmarkGenerated(b *testing.B) {
	for _, buses := range []int{2500, 5000, 50000} {
		b.Run(fmt.Sprint(buses), func(b *testing.B) {
			s, err := generate.Feeder(buses, 1)
			if err != nil {
				b.Fatal(err)
			}
			b.Run("compile", func(b *testing.B) {
				for b.Loop() {
					if _, err := network.Compile(s.Network.Feeder); err != nil {
						b.Fatal(err)
					}
				}
			})
			benchmarkDay(b, s.Network)
		})
	}
}
