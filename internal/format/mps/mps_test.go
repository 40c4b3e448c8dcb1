package mps

import (
	"errors"
	"io"
	"math"
	"strings"
	"testing"
)

func wantText(t *testing.T, p *Program, want string) {
	t.Helper()
	var got strings.Builder
	if err := p.Write(&got); err != nil || got.String() != want {
		t.Errorf("error %v, with text\n%swant\n%s", err, &got, want)
	}
}

// The format negates the constant, halves QUADOBJ, and measures the range of an
// L row down from its right side.
func TestEveryKindOfRowAndBound(t *testing.T) {
	inf := math.Inf(1)
	p := &Program{Constant: 7}
	x := p.AddColumn(Column{Name: "x", High: 4, Linear: -2, Quadratic: 1.5})
	y := p.AddColumn(Column{Name: "y", Low: -inf, High: inf})
	z := p.AddColumn(Column{Name: "z", Low: -inf, High: 3, Linear: 0.1})
	p.AddColumn(Column{Name: "unused", Low: -1, High: inf})
	p.AddRow("equal", 5, 5, []Term{{y, 1}, {x, 1}, {y, 2}})
	p.AddRow("free", -inf, inf, []Term{{x, 9}})
	p.AddRow("above", -2, inf, []Term{{z, 1}})
	p.AddRow("below", -inf, 0, []Term{{x, -1}, {z, 1e-7}})
	p.AddRow("between", 1, 3.5, []Term{{y, 1}})
	wantText(t, p, `NAME gridplan FREE
ROWS
 N cost
 E equal
 G above
 L below
 L between
COLUMNS
 x cost -2
 x equal 1
 x below -1
 y equal 3
 y between 1
 z cost 0.1
 z above 1
 z below 1e-07
 unused cost 0
RHS
 rhs cost -7
 rhs equal 5
 rhs above -2
 rhs between 3.5
RANGES
 range between 2.5
BOUNDS
 UP bound x 4
 FR bound y
 MI bound z
 UP bound z 3
 LO bound unused -1
QUADOBJ
 x x 3
ENDATA
`)
}

func TestLinearProgramHasNoQuadraticSection(t *testing.T) {
	p := &Program{Constant: -1}
	p.AddColumn(Column{Name: "x", High: math.Inf(1), Linear: 2})
	wantText(t, p, "NAME gridplan FREE\nROWS\n N cost\nCOLUMNS\n x cost 2\nRHS\n rhs cost 1\nRANGES\nBOUNDS\nENDATA\n")
}

func TestWriteReportsFailure(t *testing.T) {
	_, w := io.Pipe()
	if err := errors.Join(w.Close(), new(Program).Write(w)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("error %v, want a closed pipe", err)
	}
}
