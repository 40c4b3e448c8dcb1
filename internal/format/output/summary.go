package output

import (
	"encoding/json"
	"fmt"
	"strconv"
)

// A Summary is the rows of a summary.csv.
type Summary []Figure

// A Figure is one row of a Summary.
type Figure struct {
	Key      string
	text     string
	number   float64
	decimals int
	numeric  bool
}

// Text adds a row of text.
func (s *Summary) Text(key, text string) { *s = append(*s, Figure{Key: key, text: text}) }

// Int adds a count.
func (s *Summary) Int(key string, count int) { s.Float(key, float64(count), 0) }

// Float adds a number.
func (s *Summary) Float(key string, x float64, decimals int) {
	s.Optional(key, true, x, decimals)
}

// Optional adds x, or an empty value where it is not known.
func (s *Summary) Optional(key string, known bool, x float64, decimals int) {
	*s = append(*s, Figure{Key: key, number: x, decimals: decimals, numeric: known})
}

// File is summary.csv.
func (s Summary) File() File {
	file := Table("summary.csv", "key,value", func(table *CSV) {
		for _, f := range s {
			f.Write(table.Text(f.Key)).End()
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
			value = Rounded(f.number, f.decimals)
		} else if f.text != "" {
			value = f.text
		}
		pair, err := json.Marshal(map[string]any{f.Key: value})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.Key, err)
		}
		if i > 0 {
			object = append(object, ',')
		}
		object = append(object, pair[1:len(pair)-1]...)
	}
	return append(object, '}'), nil
}

// Rounded is x as a table gives it.
func Rounded(x float64, decimals int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'f', decimals, 64), 64) // it reads whatever FormatFloat writes
	if x == 0 {
		return 0 // with no sign
	}
	return x
}

// Write adds the value as a cell.
func (f Figure) Write(table *CSV) *CSV {
	if f.numeric {
		return table.Float(f.number, f.decimals)
	}
	return table.Text(f.text)
}

// Effort adds the rows iterations and solve_seconds.
func (s *Summary) Effort(iterations int, seconds float64) {
	s.Int("iterations", iterations)
	s.Float("solve_seconds", seconds, SecondsDecimals)
}

// String is the value as a table gives it, but with no quotes.
func (f Figure) String() string {
	if f.numeric {
		return strconv.FormatFloat(f.number, 'f', f.decimals, 64)
	}
	return f.text
}
