package dss

import (
	"strings"

	"gridplan/feeders"
)

func (r *reader) calcVoltageBases() {
	r.settleLines()
	r.basesInUse = r.voltageBases
	r.batchEdits += len(r.buses)
	if r.batchEdits > maxBatchEdits {
		r.stop("keep only the last", "CalcVoltageBases is repeated too often")
	}
	for i := range r.buses {
		r.buses[i].BaseKV = 0
	}
}

// busNamed gives the record of a bus, which is good until the next call.
func (c *circuit) busNamed(name string) *feeders.Bus {
	name, _, _ = strings.Cut(strings.ToLower(name), ".")
	i, ok := c.busIndex[name]
	if !ok {
		i = len(c.buses)
		c.busIndex[name], c.buses = i, append(c.buses, feeders.Bus{Name: name})
	}
	return &c.buses[i]
}

// setBase runs "SetkVBase bus=b kVLL=…", or kVLN.
func (r *reader) setBase(s *scanner) {
	bus := r.busNamed(s.value().text)
	name, v := s.next()
	bus.BaseKV = r.positive(v)
	if !strings.EqualFold(name, "kvln") {
		bus.BaseKV /= sqrt3
	}
}

// setCoordinates runs "SetBusXY bus=b x=… y=…".
func (r *reader) setCoordinates(s *scanner) {
	values := map[string]token{}
	order, index := newVocabulary("bus x y"), -1
	for name, v := s.next(); v.text != ""; name, v = s.next() {
		index++
		if name != "" {
			index = order.find(name)
		}
		if index >= 0 && index < len(order.names) {
			values[order.names[index]] = v
		}
	}
	bus := r.busNamed(values["bus"].text)
	bus.X, bus.Y, bus.Located = r.number(values["x"]), r.number(values["y"]), true
}

// readCoordinates reads rows of bus, x and y. Coordinates change no result, so
// trouble with them is only noted.
func (r *reader) readCoordinates(name string, latitudeFirst bool) {
	path := r.locate(name)
	text, err := r.textOf(path)
	if err != nil {
		r.note("the file of bus coordinates cannot be read, so its buses have none")
		return
	}
	caller := r.at
	r.at = place{file: path}
	for line := range strings.Lines(text) {
		r.at.line++
		s := scanner{rest: line}
		name := s.value().text
		x, hasX := parseNumber(s.value().text)
		y, hasY := parseNumber(s.value().text)
		if latitudeFirst {
			x, y = y, x
		}
		if hasX && hasY {
			bus := r.busNamed(name)
			bus.X, bus.Y, bus.Located = x, y, true
		} else if name != "" && r.at.line > 1 {
			r.note("the row is not a bus and two coordinates, and is passed over")
		}
	}
	r.at = caller
}
