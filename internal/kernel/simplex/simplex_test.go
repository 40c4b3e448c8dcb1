package simplex_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"gridplan/internal/kernel/simplex"
)

func ExampleProgram() {
	var p simplex.Program
	cheap, dear := p.AddColumn(1, 0, 7), p.AddColumn(3, 0, 7)
	p.AddRow(simplex.Row{Terms: []simplex.Term{{Column: cheap, Coef: 1}, {Column: dear, Coef: 1}}, Low: 10, High: 10})
	p.Solve(math.Inf(1))
	fmt.Println(p.Value(cheap), p.Value(dear), p.Objective())
	p.SetBounds(dear, 4, 7)
	fmt.Println(p.Solve(17), p.Solve(19), p.Value(cheap), p.Value(dear))
	// Output:
	// 7 3 16
	// false true 6 4
}

// dense is a program with its rows written out.
type dense struct {
	cost, low, high []float64
	rows            [][]float64
	rowLow, rowHigh []float64
}

// optimum is by gonum's primal simplex method, or NaN if there is none.
func (d *dense) optimum(t *testing.T) float64 {
	t.Helper()
	var entries, limits []float64
	between := func(row []float64, low, high float64) {
		entries, limits = append(entries, row...), append(limits, high, -low)
		for _, x := range row {
			entries = append(entries, -x)
		}
	}
	for j := range d.cost {
		unit := make([]float64, len(d.cost))
		unit[j] = 1
		between(unit, d.low[j], d.high[j])
	}
	for i, row := range d.rows {
		between(row, d.rowLow[i], d.rowHigh[i])
	}
	c, a, b := lp.Convert(d.cost, mat.NewDense(len(limits), len(d.cost), entries), limits, nil, nil)
	cost, _, err := lp.Simplex(c, a, b, 1e-10, nil)
	if errors.Is(err, lp.ErrInfeasible) {
		return math.NaN()
	}
	if err != nil {
		t.Fatal(err)
	}
	return cost
}

func TestAgainstGonumAsBoundsMove(t *testing.T) {
	const columns, rows = 7, 5
	solved, infeasible := 0, 0
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 0))
		var p simplex.Program
		var d dense
		for j := range columns {
			d.cost, d.low, d.high = append(d.cost, random.NormFloat64()), append(d.low, -1), append(d.high, 2)
			p.AddColumn(d.cost[j], -1, 2)
		}
		for i := range rows {
			row := simplex.Row{Low: -random.Float64(), High: random.Float64(), Cumulative: i > 0 && random.IntN(2) == 0}
			sum := make([]float64, columns)
			if row.Cumulative {
				copy(sum, d.rows[i-1])
			}
			for _, j := range random.Perm(columns)[:3] {
				coef := random.NormFloat64()
				row.Terms, sum[j] = append(row.Terms, simplex.Term{Column: j, Coef: coef}), sum[j]+coef
			}
			p.AddRow(row)
			d.rows, d.rowLow, d.rowHigh = append(d.rows, sum), append(d.rowLow, row.Low), append(d.rowHigh, row.High)
		}
		for move := range 8 {
			want, found := d.optimum(t), p.Solve(math.Inf(1))
			if found == math.IsNaN(want) || (found && math.Abs(p.Objective()-want) > 1e-8) {
				t.Fatalf("seed %d, move %d: found is %v at %v, want %v", seed, move, found, p.Objective(), want)
			}
			if found {
				solved++
			} else {
				infeasible++
			}
			j := random.IntN(columns)
			d.low[j] = 3*random.Float64() - 2
			d.high[j] = d.low[j] + 0.1 + 2*random.Float64()
			p.SetBounds(j, d.low[j], d.high[j])
			p.DropSlackRows()
		}
	}
	if solved < 50 || infeasible < 20 {
		t.Errorf("only %d programs have an optimum and %d have none", solved, infeasible)
	}
}
