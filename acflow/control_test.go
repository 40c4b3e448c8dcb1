package acflow_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/ieee123"
)

func day(slots int) []float64 {
	random := rand.New(rand.NewPCG(1, 2))
	scales := make([]float64, slots)
	for slot := range scales {
		scales[slot] = 0.75 + 0.45*math.Sin(float64(slot)/9) + 0.15*random.Float64()
	}
	return scales
}

// stiff holds 120 V on a regulator's PT at a tap of 1, so a step is 0.75 V.
const stiff = `new circuit.r phases=1 basekv=7.2 bus1=s.1 r1=1e-6 x1=0 r0=1e-6 x0=0
new transformer.reg phases=1 buses=[s.1 r.1] kvs=[7.2 7.2] xhl=1e-4 %loadloss=1e-4
new load.r bus1=r.1 phases=1 kv=7.2 kw=720 pf=1 model=5 vminpu=.8 vmaxpu=1.2
new regcontrol.reg transformer=reg winding=2 ptratio=60 `

func TestRegulatorByHand(t *testing.T) {
	for settings, steps := range map[string]float64{
		"vreg=120.9 band=2":                    0,
		"vreg=126 band=2":                      7, // by 5, then 2
		"vreg=126 band=5":                      5,
		"vreg=114 band=2":                      -7,
		"vreg=140 band=2":                      16,
		"vreg=126 band=2 maxtapchange=0":       0,
		"vreg=126 band=5 maxtapchange=2":       6,
		"vreg=120 band=1 ctprim=100 r=3":       4, // 100 A drops 3 V
		"vreg=118 band=9 vlimit=117.2":         -4,
		"vreg=126 band=2 tapwinding=1":         -7,
		"vreg=126 band=2 bus=r.1 r=30":         7,
		"vreg=126 band=2\nset controlmode=off": 0,
	} {
		r := solve(t, scaled(compile(t, stiff+settings), 1), acflow.Options{})
		if got := (r.Controls[0].Taps[0] - 1) / 0.00625; math.Abs(got-steps) > 1e-9 || r.Status != acflow.Solved {
			t.Errorf("%s: %v at step %v, want %v", settings, r.Status, got, steps)
		}
	}
}

func TestCapacitorControlsByHand(t *testing.T) {
	const bank = trunk + `new line.ab bus1=a bus2=b linecode=c3
new load.b bus1=b kv=12.47 kw=1000 kvar=1000 vminpu=.8
new capacitor.c bus1=b kv=12.47 kvar=600 numsteps=2 states=[0 0]
new capcontrol.c capacitor=c element=line.ab `
	scales := []float64{0.1, 0.4, 0.8, 0.5, 0.3, 0.05}
	for settings, want := range map[string][]int{
		"type=kvar on=250 off=-150":                                  {0, 1, 2, 2, 1, 0},
		"type=kvar on=5e3 off=-5e3 voltoverride=y vmin=130 vmax=140": {1, 1, 1, 1, 1, 1},
		"type=current ctratio=1 on=45 off=10":                        {0, 0, 1, 1, 1, 1},
		"type=voltage ptratio=60 on=130 off=140":                     {2, 2, 2, 2, 2, 2},
		"type=time on=7 off=15":                                      {0, 2, 2, 0, 0, 0},
		"type=time on=15 off=7":                                      {0, 0, 0, 2, 2, 2},
		"type=pf on=.9 off=-.9":                                      {0, 1, 2, 2, 1, 0},
	} {
		p := scaled(compile(t, bank+settings), scales...)
		p.Loading.StepHours = 4
		r := solve(t, p, acflow.Options{})
		var got []int
		for _, c := range r.Controls {
			got = append(got, len(slices.DeleteFunc(slices.Clone(c.Steps[0]), func(on bool) bool { return !on })))
		}
		if r.Status != acflow.Solved || !slices.Equal(got, want) {
			t.Errorf("%s: %v with steps %v, want %v", settings, r.SlotStatus, got, want)
		}
	}
	r := solve(t, scaled(compile(t, bank+"type=kvar on=100 off=50"), 0.2), acflow.Options{})
	if r.Status != acflow.ControlsHunt || r.VoltagePU[0][0] < 0.9 {
		t.Errorf("a step wider than the band gave %v and %v pu", r.Status, r.VoltagePU[0][0])
	}
}

func TestSlotsTogetherMatchSlotsInTurn(t *testing.T) {
	big, err := network.Compile(ieee123.Feeder())
	if err != nil {
		t.Fatal(err)
	}
	small := compile(t, trunk+regulated+`edit load.b vminpu=0 vlowpu=0
new capacitor.c bus1=b kv=12.47 kvar=600 numsteps=2
new capcontrol.c capacitor=c element=line.rb type=kvar on=250 off=-150 delay=5`)
	for _, n := range []*network.Network{big, small} {
		p := scaled(n, day(300)...)
		if n == small {
			p.Loading.Scale[0], p.Loading.Scale[77] = 40, 40
		}
		together := solve(t, p, acflow.Options{Threads: 1})
		start, moves := n.InitialControls(), 0
		for slot, scale := range p.Loading.Scale {
			one := solve(t, scaled(n, scale), acflow.Options{Start: &start})
			requireClose(t, one, together, slot)
			if !reflect.DeepEqual(start, one.Controls[0]) {
				moves++
			}
			start = one.Controls[0]
		}
		if moves < 20 || n == small && together.SlotStatus[77] != acflow.NoSolution {
			t.Errorf("the controls moved in %d slots, and slot 77 is %v", moves, together.SlotStatus[77])
		}

		parallel := solve(t, p, acflow.Options{})
		if !reflect.DeepEqual(parallel.VoltagePU, together.VoltagePU) ||
			!reflect.DeepEqual(parallel.FlowQ, together.FlowQ) {
			t.Error("the bits depend on the number of threads")
		}
		for slot := range p.Loading.Scale {
			p.Loading.Scale[slot] *= 1.03
		}
		requireClose(t, solve(t, p, acflow.Options{Reuse: parallel}), solve(t, p, acflow.Options{}), 0)
	}
}
