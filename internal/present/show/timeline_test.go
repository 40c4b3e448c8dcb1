package show

import (
	"math"
	"testing"
	"time"

	"gridplan/study"
)

func TestLongStudyShowsEachDaysExtreme(t *testing.T) {
	month := Timeline{study.Horizon{Step: time.Hour, Slots: 30*24 + 5}}
	kw := make([]float64, 30*24+5)
	kw[24], kw[30], kw[47], kw[724] = math.NaN(), 7, math.NaN(), 3
	line := month.Steps("", nil, kw, math.Max)
	if len(line.Y) != 31 || line.Y[1] != 7 || line.Y[30] != 3 || line.X[31] != 725 {
		t.Errorf("got %v at %v", line.Y, line.X)
	}
}
