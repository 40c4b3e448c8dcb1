package dispatch

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
)

func (n *Problem) check() error {
	if n == nil || n.Nets < 1 || n.Slots < 1 || n.Hours <= 0 || !finite(n.Hours) || len(n.Devices) == 0 {
		return errors.New("a network needs nets, devices, and slots of some length")
	}
	if n.Nets > math.MaxInt32/n.Slots {
		return fmt.Errorf("%d nets over %d slots are too many", n.Nets, n.Slots)
	}
	for i, d := range n.Devices {
		if v := reflect.ValueOf(d); d == nil || v.Kind() == reflect.Pointer && v.IsNil() {
			return fmt.Errorf("device %d is nil", i)
		}
		if nets := d.Terminals(); len(nets) == 0 || slices.Min(nets) < 0 || slices.Max(nets) >= n.Nets {
			return fmt.Errorf("device %d is on nets %v, but the nets are 0 to %d", i, nets, n.Nets-1)
		}
		if c, ok := d.(Checker); ok {
			if err := c.Check(n.Slots, n.Hours); err != nil {
				return fmt.Errorf("device %d: %w", i, err)
			}
		}
	}
	return nil
}

// checkRows wants rows of the right length, with finite values from least up.
func checkRows(slots int, least float64, rows ...[]float64) error {
	for _, row := range rows {
		if len(row) != slots {
			return fmt.Errorf("a row has %d values for %d slots", len(row), slots)
		}
		for t, x := range row {
			if !(x >= least) || math.IsInf(x, 0) {
				return fmt.Errorf("a value is %g in slot %d", x, t+1)
			}
		}
	}
	return nil
}

// need gives an error unless ok.
func need(ok bool, format string, args ...any) error {
	if ok {
		return nil
	}
	return fmt.Errorf(format, args...)
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
}
