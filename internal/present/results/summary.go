package results

import (
	"encoding/json"
	"fmt"
	"strconv"

	"gridplan/internal/format/output"
	"gridplan/validation"
)

// A Summary is the rows of a summary.csv.
type Summary []figure

type figure struct {
	key, text string
	number    float64
	decimals  int
	numeric   bool
}

// Text adds a row of text.
func (s *Summary) Text(key, text string) { *s = append(*s, figure{key: key, text: text}) }

// Int adds a count.
func (s *Summary) Int(key string, count int) { s.Float(key, float64(count), 0) }

// Float adds a number.
func (s *Summary) Float(key string, x float64, decimals int) {
	s.optional(key, true, x, decimals)
}

// optional adds x, or an empty value where it is not known.
func (s *Summary) optional(key string, known bool, x float64, decimals int) {
	*s = append(*s, figure{key: key, number: x, decimals: decimals, numeric: known})
}

// File is summary.csv.
func (s Summary) File() File {
	file := Table("summary.csv", "key,value", func(table *output.CSV) {
		for _, f := range s {
			f.write(table.Text(f.key)).End()
		}
	})
	file.Summary = s
	return file
}

// MarshalJSON gives one object, with the rows' order and rounding. An empty value is null.
func (s Summary) MarshalJSON() ([]byte, error) {
	object := []byte{'{'}
	for i, f := range s {
		var value any
		if f.numeric {
			value = rounded(f.number, f.decimals)
		} else if f.text != "" {
			value = f.text
		}
		pair, err := json.Marshal(map[string]any{f.key: value})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.key, err)
		}
		if i > 0 {
			object = append(object, ',')
		}
		object = append(object, pair[1:len(pair)-1]...)
	}
	return append(object, '}'), nil
}

// rounded is x as a table gives it.
func rounded(x float64, decimals int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'f', decimals, 64), 64) // it reads whatever FormatFloat writes
	if x == 0 {
		return 0 // with no sign
	}
	return x
}

func (f figure) write(table *output.CSV) *output.CSV {
	if f.numeric {
		return table.Float(f.number, f.decimals)
	}
	return table.Text(f.text)
}

func (s *Summary) addEffort(iterations int, seconds float64) {
	s.Int("iterations", iterations)
	s.Float("solve_seconds", seconds, secondsDecimals)
}

// measured adds a figure of the report, which is empty if no slot was solved.
func (s *Summary) measured(r *validation.Report, key string, x float64, decimals int) {
	s.optional(key, r.SolvedSlots > 0, x, decimals)
}

func (s *Summary) addExtremes(r *validation.Report) {
	s.measured(r, "v_min_pu", r.VMinPU, puDecimals)
	s.Text("v_min_at", placeName(r.VMinAt))
	s.measured(r, "v_max_pu", r.VMaxPU, puDecimals)
	s.Text("v_max_at", placeName(r.VMaxAt))
	s.measured(r, "max_loading_percent", r.MaxLoadingPercent, percentDecimals)
	s.Text("max_loading_at", placeName(r.MaxLoadingAt))
	s.measured(r, "max_transformer_loading_percent", r.MaxTransformerLoadingPercent, percentDecimals)
	s.measured(r, "max_unbalance_percent", r.UnbalancePercent, percentDecimals)
}

func (s *Summary) addTotals(r *validation.Report) {
	s.measured(r, "peak_kw", r.PeakKW, kwDecimals)
	s.measured(r, "losses_kwh", r.LossesKWh, kwDecimals)
	s.measured(r, "tap_operations", float64(r.TapOperations), 0)
	s.measured(r, "capacitor_operations", float64(r.CapacitorOperations), 0)
}
