// Package builtin reads the files that the built-in feeders embed. Those are
// part of the program, so a fault in one is a bug, and panics.
package builtin

import (
	"io/fs"

	"github.com/gocarina/gocsv"

	"gridplan/feeders"
	"gridplan/feeders/tables"
)

// Tables is the folder of feeder tables within files.
func Tables(files fs.FS) fs.FS { return must(fs.Sub(files, "tables")) }

// Feeder reads the feeder tables within files.
func Feeder(files fs.FS) *feeders.Feeder { return must(tables.Read(Tables(files), "tables")) }

// A Voltage is that of one node to ground.
type Voltage struct {
	Bus          string
	Node         int
	PU, AngleDeg float64
}

// Voltages reads voltages.csv, which has a row for each bus.
func Voltages(files fs.FS) []Voltage {
	var rows []struct {
		Bus  string  `csv:"bus"`
		APU  float64 `csv:"a_pu"`
		ADeg float64 `csv:"a_deg"`
		BPU  float64 `csv:"b_pu"`
		BDeg float64 `csv:"b_deg"`
		CPU  float64 `csv:"c_pu"`
		CDeg float64 `csv:"c_deg"`
	}
	if err := gocsv.UnmarshalBytes(must(fs.ReadFile(files, "voltages.csv")), &rows); err != nil {
		panic(err)
	}
	var voltages []Voltage
	for _, r := range rows {
		for _, v := range []Voltage{{r.Bus, 1, r.APU, r.ADeg}, {r.Bus, 2, r.BPU, r.BDeg}, {r.Bus, 3, r.CPU, r.CDeg}} {
			if v.PU > 0 {
				voltages = append(voltages, v)
			}
		}
	}
	return voltages
}

// Tap is the ratio of a ±10 % regulator of 32 steps at a position from neutral.
func Tap(position int) float64 { return float64(160+position) / 160 }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
