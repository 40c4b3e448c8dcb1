package study

import (
	"errors"
	"fmt"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/fault"
	"gridplan/internal/format/table"
)

// Connect compiles Feeder into Network and gives every device its Legs. [Read]
// has done so already. Without a Feeder there is nothing to do.
func (s *Study) Connect() error {
	if s.Feeder == nil {
		return nil
	}
	var err error
	s.Network, err = compile(s.Feeder, s.FeederPath)
	if err != nil {
		return err
	}
	return s.attach(deviceTables{})
}

// attach gives every device its Legs. The tables, if not nil, hold a row for
// each device, and give faults their place.
func (s *Study) attach(from deviceTables) error {
	type answer struct {
		legs []network.Leg
		err  error
	}
	var faults fault.List
	known := map[feeders.Port]answer{}
	legsAt := func(port feeders.Port, kind, id string, t *table.Table, row int) []network.Leg {
		if t != nil && port == (feeders.Port{}) {
			return nil // its row has a fault already
		}
		a, seen := known[port]
		if !seen {
			if faults.Len() > manyFaults {
				return nil // each suggestion searches all buses
			}
			a.legs, a.err = s.Network.Legs(port)
			known[port] = a
		}
		if a.err != nil {
			placed := fault.Error{Cause: a.err}
			if f, ok := errors.AsType[*fault.Error](a.err); ok {
				placed = *f
			}
			placed.Cause = fmt.Errorf("%s %q: %w", kind, table.Clip(id), placed.Cause)
			if t != nil {
				placed.File, placed.Line = t.File, t.Line(row)
			}
			faults.Add(&placed)
		}
		return a.legs
	}
	for i := range s.Vehicles {
		v := &s.Vehicles[i]
		v.Legs = legsAt(v.Port, "vehicle", v.ID, from.evs, i)
	}
	for i := range s.Generators {
		g := &s.Generators[i]
		g.Legs = legsAt(g.Port, "generator", g.ID, from.generators, i)
	}
	for i := range s.Storage {
		b := &s.Storage[i]
		b.Legs = legsAt(b.Port, "storage", b.ID, from.storage, i)
	}
	return faults.Err()
}

// manyFaults is where a search for more faults stops being worth its time.
const manyFaults = 200

// compile names the feeder in a fault that names no file.
func compile(f *feeders.Feeder, shown string) (*network.Network, error) {
	n, err := network.Compile(f)
	if err == nil {
		return n, nil
	}
	causes := []error{err}
	if list, ok := errors.AsType[*fault.List](err); ok {
		causes = list.Unwrap()
	}
	for _, cause := range causes {
		located, ok := errors.AsType[*fault.Error](cause)
		if !ok {
			return nil, &fault.Error{File: shown, Cause: err}
		}
		if located.File == "" {
			located.File = shown
		}
	}
	return nil, err
}
