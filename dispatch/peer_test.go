package dispatch_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
	"gridplan/dispatch"
	"gridplan/internal/format/mps"
	"gridplan/study"
)

var mpsDir = flag.String("mps", "", "write the problems for Clp into this folder")

var tight = dispatch.Options{Tolerance: 1e-7, MaxIterations: 200_000}

// village has every kind of device. A seed shakes its loads and prices.
func village(seed uint64) *dispatch.Problem {
	n, random := &must(study.ReadDispatch("../examples/microgrid")).Network, rand.New(rand.NewPCG(seed, 0))
	for _, d := range n.Devices {
		for t := range n.Slots {
			switch d := d.(type) {
			case *dispatch.FixedLoad:
				d.KW[t] *= 0.6 + 0.5*random.Float64()
			case *dispatch.Tie:
				d.BuyPerKWh[t] *= 0.6 + random.Float64()
			}
		}
	}
	return n
}

// program states a network of one-hour slots afresh, with lines bounded by tangents.
func program(n *dispatch.Problem) *mps.Program {
	p, names, inf := &mps.Program{}, 0, math.Inf(1)
	name := func() string { names++; return fmt.Sprint("x", names) }
	column := func(low, high, linear, quadratic float64) int {
		return p.AddColumn(mps.Column{Name: name(), Low: low, High: high, Linear: linear, Quadratic: quadratic})
	}
	term := func(column int, coef float64) mps.Term { return mps.Term{Column: column, Coef: coef} }
	row := func(low, high float64, terms ...mps.Term) { p.AddRow(name(), low, high, terms) }
	balance := make([][]mps.Term, n.Nets*n.Slots)
	for i, device := range n.Devices {
		var last int
		var sum []mps.Term
		store := mps.Battery{Number: i}
		for t := range n.Slots {
			draw := func(net int, terms ...mps.Term) {
				balance[net*n.Slots+t] = append(balance[net*n.Slots+t], terms...)
			}
			switch d := device.(type) {
			case *dispatch.Generator:
				u := column(d.MinKW, d.MaxKW[t], d.PerKWh, d.Quadratic)
				draw(d.Net, term(u, -1))
				if t > 0 && d.RampKW > 0 {
					row(-d.RampKW, d.RampKW, term(u, 1), term(last, -1))
				}
				last = u
			case *dispatch.Tie:
				draw(d.Net, term(column(0, d.ImportKW[t], d.BuyPerKWh[t], 0), -1),
					term(column(0, d.ExportKW[t], -d.SellPerKWh[t], 0), 1))
			case *dispatch.Storage:
				store.Battery = &d.Battery
				draw(d.Net, term(store.AddSlot(p, t), 1))
			case *dispatch.FixedLoad:
				draw(d.Net, term(column(d.KW[t], d.KW[t], 0, 0), 1))
			case *dispatch.CurtailableLoad:
				draw(d.Net, term(column(d.KW[t], d.KW[t], 0, 0), 1), term(column(0, d.KW[t], d.PerKWh, 0), -1))
			case *dispatch.ThermalLoad:
				if t == 0 {
					last = column(d.InitialC, d.InitialC, 0, 0)
				}
				kw := column(0, d.MaxKW[t], 0, 0)
				c := column(d.MinC[t], d.MaxC[t], 0, 0)
				leak := d.LeakKWPerC * d.AmbientC[t]
				row(leak, leak, term(c, d.KWhPerC), term(last, d.LeakKWPerC-d.KWhPerC), term(kw, -d.COP))
				draw(d.Net, term(kw, 1))
				last = c
			case *dispatch.Vehicle:
				sum = append(sum, term(column(0, d.MaxKW[t], 0, 0), 1))
				draw(d.Net, sum[t])
				row(-inf, d.RoomKWh, sum...)
				row(d.WantedKWh[t], inf, append([]mps.Term{term(column(0, inf, d.PerKWhHour, 0), 1)}, sum...)...)
			case *dispatch.Converter:
				f, r := column(0, inf, 0, 0), column(0, inf, 0, 0)
				row(-inf, 1, term(f, 1/d.MaxKW), term(r, 1/d.ReverseKW))
				draw(d.From, term(f, 1), term(r, -d.Efficiency))
				draw(d.To, term(f, -d.Efficiency), term(r, 1))
			case *dispatch.Line:
				f, loss, k := column(-d.MaxKW, d.MaxKW, 0, 0), column(0, d.Loss*d.MaxKW, 0, 0), d.Loss/d.MaxKW
				for _, at := range floats.Span(make([]float64, 61), -d.MaxKW, d.MaxKW) {
					row(-k*at*at, inf, term(loss, 1), term(f, -2*k*at))
				}
				draw(d.From, term(f, 1), term(loss, 0.5))
				draw(d.To, term(f, -1), term(loss, 0.5))
			}
		}
	}
	for _, terms := range balance {
		row(0, 0, terms...)
	}
	return p
}

// The costs are from "go test -run Clp -mps DIR" and "clp DIR/SEED.mps -barrier".
func TestCostMatchesClp(t *testing.T) {
	for seed, want := range []float64{157.0438019, 120.180048, 112.6188498} {
		n := village(uint64(seed))
		if *mpsDir != "" {
			f := must(os.Create(fmt.Sprintf("%s/%d.mps", *mpsDir, seed)))
			must(0, program(n).Write(f))
			must(0, f.Close())
		}
		if got := solved(t, n, tight).Cost; math.Abs(got/want-1) > 1e-4 {
			t.Errorf("seed %d costs %.6f, and %v by Clp", seed, got, want)
		}
	}
}

func TestPricesMatchFiniteDifferences(t *testing.T) {
	n := village(0)
	r, devices := solved(t, n, tight), n.Devices
	for net := range n.Nets {
		for _, slot := range []int{3, 12, 19} {
			cost := func(kw float64) float64 {
				extra := &dispatch.FixedLoad{Net: net, KW: make([]float64, n.Slots)}
				extra.KW[slot], n.Devices = kw, append(devices, extra)
				return solved(t, n, tight).Cost
			}
			// The cost has kinks, so the price lies between the slopes on either side.
			left, right := (r.Cost-cost(-0.05))/0.05, (cost(0.05)-r.Cost)/0.05
			if got := r.PricePerKWh[net][slot]; got < left-2e-4 || got > right+2e-4 {
				t.Errorf("net %d, slot %d: the price is %v, and the cost's slopes %v and %v",
					net, slot, got, left, right)
			}
		}
	}
}

func TestRecede(t *testing.T) {
	n := village(1)
	best := solved(t, n, tight).Cost
	for window, above := range map[int]float64{24: 1e-5, 8: 0.2} {
		r := must(dispatch.Recede(t.Context(), func(int) *dispatch.Problem { return n }, window, 2, tight))
		if excess := r.Cost/best - 1; r.Status != dispatch.Solved || excess < -1e-5 || excess > above {
			t.Errorf("a window of %d is %v at %v, against %v", window, r.Status, r.Cost, best)
		}
	}
}

// A battery can buy 10 kWh at $0.10 for a load in the third hour, when energy costs
// $0.50. It does so only if the load is foreseen while energy is still cheap.
func TestRecedeFollowsTheForecast(t *testing.T) {
	for knownFrom, want := range []float64{1, 2, 5} {
		forecast := func(now int) *dispatch.Problem {
			loadKW, row := 0.0, func(x float64) []float64 { return []float64{x, x, x} }
			if now >= knownFrom {
				loadKW = 10
			}
			return &dispatch.Problem{Nets: 1, Slots: 3, Hours: 1, Devices: []dispatch.Device{
				&dispatch.FixedLoad{KW: []float64{0, 0, loadKW}},
				&dispatch.Tie{
					ImportKW: row(50), ExportKW: row(0), BuyPerKWh: []float64{0.1, 0.2, 0.5}, SellPerKWh: row(0),
				},
				&dispatch.Storage{Battery: battery.Battery{
					Hours: 1, Efficiency: 1, MinKW: row(-20), MaxKW: row(20), LowKWh: row(0), HighKWh: row(20),
				}},
			}}
		}
		r := must(dispatch.Recede(t.Context(), forecast, 3, 1, tight))
		if r.Status != dispatch.Solved || math.Abs(r.Cost-want) > 1e-4 {
			t.Errorf("with the load known from hour %d, it is %v at $%v, want $%v", knownFrom, r.Status, r.Cost, want)
		}
	}
}

// A free generator must be off in the last hour, and falls by 3 kW an hour. So it gives
// 9, 6, 3 and 0 kW, and the other 22 kWh are bought at $0.20.
func TestRecedeRampsDownToAStop(t *testing.T) {
	for _, lastKW := range []float64{0, 5} {
		p := town(&dispatch.Generator{MinKW: 8, MaxKW: []float64{10, 10, 10, lastKW}, RampKW: 3, CanStop: true})
		r, err := dispatch.Recede(t.Context(), func(int) *dispatch.Problem { return p }, 1, 1, tight)
		if err != nil || r.Status != dispatch.Solved || math.Abs(r.Cost-4.4) > 1e-4 {
			t.Errorf("with %v kW to hand at the end: %+v, %v", lastKW, r, err)
		}
	}
}
