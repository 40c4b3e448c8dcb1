package generate

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/study"
	"gridplan/validation"
)

func TestFieldIsLikeARealFeeder(t *testing.T) {
	made, switched := 0, map[feeders.ControlKind]int{}
	for buses, seeds := range map[int]uint64{LeastFieldBuses: 8, 20: 8, 60: 4, 300: 1, 1000: 1} {
		for seed := range seeds {
			t.Run(fmt.Sprintf("%d/%d", buses, seed), func(t *testing.T) {
				s := must(Field(buses, seed))
				f, loops := s.Feeder, s.Network.Census.Loops
				if len(s.Network.Buses) != buses || len(s.Vehicles) != buses-1 || loops < 1 || loops > 2 {
					t.Errorf("%d buses, %d vehicles, %d loops", len(s.Network.Buses), len(s.Vehicles), loops)
				}
				if l := s.Limits; l.VMinPU != 0.95 || l.VMaxPU != 1.05 || l.Existing != study.WorstSlot {
					t.Errorf("the limits are %+v", l)
				}
				compensated := func(r feeders.Regulator) bool { return r.CompensatorVolts != 0 }
				if len(f.Regulators) < 6 || !slices.ContainsFunc(f.Regulators, compensated) {
					t.Errorf("the regulators are %+v", f.Regulators)
				}
				flow := must(acflow.Solve(t.Context(), acflow.Problem{Network: s.Network, Loading: s.Loading()},
					acflow.Options{}))
				if flow.Status != acflow.Solved {
					t.Fatalf("with no charging the flow ends as %v", flow.Status)
				}
				made++
				for _, kind := range []feeders.ControlKind{feeders.ByVoltage, feeders.ByKVAR} {
					for k, control := range f.CapacitorControls {
						moved := func(c network.Controls) bool { return c.Steps[k][0] != flow.Controls[0].Steps[k][0] }
						if control.Kind == kind && slices.ContainsFunc(flow.Controls, moved) {
							switched[kind]++
							break
						}
					}
				}
				var kinds []string
				none := validation.Schedule{Vehicles: make([]validation.Rates, len(s.Vehicles))}
				for _, v := range must(validation.Replay(t.Context(), s, none, 1)).Violations {
					kinds = append(kinds, v.Kind)
				}
				if !slices.Contains(kinds, validation.OverVoltage) ||
					!slices.Contains(kinds, validation.TransformerOverload) {
					t.Errorf("no charging breaks only %v", slices.Compact(kinds))
				}
			})
		}
	}
	if min(switched[feeders.ByVoltage], switched[feeders.ByKVAR]) < made/3 {
		t.Errorf("of %d feeders, so many have a capacitor that switches, by kind: %v", made, switched)
	}
}

func TestFieldDependsOnlyOnItsSeed(t *testing.T) {
	files := func(seed uint64) map[string][]byte { return must(study.Files(must(Field(40, seed)))) }
	if !reflect.DeepEqual(files(1), files(1)) || reflect.DeepEqual(files(1), files(2)) {
		t.Error("the same seed must give the same files, and another seed others")
	}
}
