package tables

import (
	"slices"
	"strconv"
	"strings"

	"gridplan/feeders"
	"gridplan/internal/format/table"
)

// Nodes are written as letters, because a spreadsheet turns 1.2.3 into a date
// and 1.0 into 1. A node past the neutral is n5, n6 and so on.
const (
	nodeLetters   = "gabcn"
	neutralNode   = 4
	maxNode       = 1_000_000
	maxConductors = 64
)

func formatNodes(nodes []int) string {
	var text []byte
	for _, node := range nodes {
		if node >= 0 && node < len(nodeLetters) {
			text = append(text, nodeLetters[node])
		} else {
			text = strconv.AppendInt(append(text, 'n'), int64(node), 10)
		}
	}
	return string(text)
}

// parseNodes reads letters, or node numbers with marks between them.
func parseNodes(text string) (nodes []int, ok bool) {
	const digits = "0123456789"
	nodes = make([]int, 0, min(len(text), maxConductors)+1)
	for text != "" && len(nodes) <= maxConductors {
		number := strings.TrimPrefix(text, "n")
		rest := strings.TrimLeft(number, digits)
		switch letter := strings.IndexByte(nodeLetters, text[0]); {
		case len(rest) < len(number):
			node, err := strconv.Atoi(number[:len(number)-len(rest)])
			// A bare 123 is more likely meant as three nodes than as one.
			if err != nil || node > maxNode || node > 9 && number == text {
				return nil, false
			}
			nodes, text = append(nodes, node), rest
		case letter >= 0:
			nodes, text = append(nodes, letter), text[1:]
		case strings.IndexByte(" .,-", text[0]) >= 0:
			text = text[1:]
		default:
			return nil, false
		}
	}
	return nodes, len(nodes) > 0 && len(nodes) <= maxConductors
}

// nodes visits a column of conductors, and returns nil for an empty or faulty cell.
func (r *record) nodes(name string, isOptional bool, nodes []int) []int {
	text := r.word(name, isOptional, formatNodes(nodes))
	if text == "" {
		return nil
	}
	nodes, ok := parseNodes(text)
	if !ok {
		r.faultf("write up to 64 of a, b, c, n (neutral) and g (ground), such as abc", "%s is %q",
			name, table.Clip(text))
		return nil
	}
	return nodes
}

// terminal visits a bus and its conductors.
func (r *record) terminal(busName, nodesName string, isOptional bool, t *feeders.Terminal) {
	r.name(busName, isOptional, &t.Bus)
	t.Nodes = r.nodes(nodesName, isOptional, t.Nodes)
}

// A hookup is how a device or winding is joined, as its columns say it.
type hookup struct {
	phases, neutral []int
	connection      string
}

const (
	wye       = "wye"
	delta     = "delta"
	openDelta = "open_delta"
)

// splitNeutral parts the last conductor from the phases. Ground goes unsaid,
// unless the phase before it would pass for a misplaced neutral.
func (h *hookup) splitNeutral() {
	if last := len(h.phases) - 1; last > 0 {
		if h.phases[last] != 0 || h.phases[last-1] == neutralNode {
			h.neutral = h.phases[last:]
		}
		h.phases = h.phases[:last]
	}
}

// withNeutral is the phases and then the neutral.
func (h *hookup) withNeutral() []int {
	if h.neutral == nil {
		return append(h.phases, 0)
	}
	return append(h.phases, h.neutral[0])
}

func (r *record) hookup(bus *string, h *hookup, connections ...string) {
	r.name("bus", needed, bus)
	h.phases = r.nodes("phases", needed, h.phases)
	h.neutral = r.nodes("neutral", optional, h.neutral)
	text := r.word("connection", optional, h.connection)
	h.connection = wye
	if text != "" {
		h.connection = connections[r.pick("connection", text, connections)]
	}
	switch {
	case len(h.neutral) > 1:
		r.faultf("give one, such as n", "neutral names %d conductors", len(h.neutral))
	case text == "" && len(h.phases) == 2:
		r.faultf("set connection to delta for one between them, or to wye for each to neutral",
			"phases %s could be joined in two ways", formatNodes(h.phases))
	case len(h.phases) > 1 && h.connection == wye && h.neutral == nil && h.phases[len(h.phases)-1] == neutralNode:
		r.faultf("move n to the column neutral", "phases %s includes the neutral", formatNodes(h.phases))
	}
}

func connectionOf(word string) feeders.Connection {
	if word == wye {
		return feeders.Wye
	}
	return feeders.Delta
}

// device visits the columns that join a load, injection or capacitor to a bus.
func (r *record) device(t *feeders.Terminal, phases *int, connection *feeders.Connection) {
	h := hookup{phases: t.Nodes, connection: delta}
	switch {
	case *connection == feeders.Wye:
		h.connection = wye
		h.splitNeutral()
	case *phases == 2:
		h.connection = openDelta
	}
	r.hookup(&t.Bus, &h, wye, delta, openDelta)
	nodes, count := h.phases, len(h.phases)
	switch {
	case count == 0:
	case h.connection == wye:
		nodes = h.withNeutral()
	case h.neutral != nil:
		r.faultf("empty it, or set connection to wye", "a delta has no neutral")
	case count == 1, h.connection == openDelta && count != 3:
		r.faultf("give two or three phases for delta, and three for open_delta", "%s cannot be made of phases %s",
			h.connection, formatNodes(nodes))
	case count == 2, h.connection == openDelta:
		count--
	}
	r.settle(t, phases, nodes, count)
	*connection = connectionOf(h.connection)
}

// winding is like device, but a winding always has one conductor more than it
// has phases.
func (r *record) winding(t *feeders.Terminal, phases *int, connection *feeders.Connection) {
	h := hookup{phases: t.Nodes, connection: wye}
	if *connection == feeders.Delta {
		h.connection = delta
	}
	switch {
	case h.connection == wye || len(t.Nodes) > 3:
		h.splitNeutral()
	case len(t.Nodes) == 3: // a stated neutral tells two phases from one
		h.phases, h.neutral = t.Nodes[:2], t.Nodes[2:]
	}
	r.hookup(&t.Bus, &h, wye, delta)
	nodes := h.phases
	if h.connection == wye || len(nodes) != 2 || h.neutral != nil {
		nodes = h.withNeutral()
	}
	r.settle(t, phases, nodes, len(nodes)-1)
	*connection = connectionOf(h.connection)
}

// settle stores what the columns say, or checks that they say what is stored.
func (r *record) settle(t *feeders.Terminal, phases *int, nodes []int, count int) {
	if r.reading() {
		t.Nodes, *phases = nodes, count
	} else if count != *phases || !slices.Equal(nodes, t.Nodes) {
		r.faultf("", "conductors %v do not fit %d phases", t.Nodes, *phases)
	}
}

var watchWords = []string{"highest", "lowest", "average"} // from feeders.HighestPhase down

// watched visits a column that picks the phase a control looks at.
func (r *record) watched(name string, field *int, words []string) {
	text := ""
	switch at := feeders.HighestPhase - *field; {
	case at >= 0 && at < len(words):
		text = words[at]
	case *field != 0:
		text = strconv.Itoa(*field + 1)
	}
	text = r.word(name, optional, text)
	position, err := strconv.Atoi(text)
	switch at := slices.Index(words, text); {
	case at >= 0:
		*field = feeders.HighestPhase - at
	case err == nil && position >= 1 && position <= maxConductors:
		*field = position - 1
	case text != "":
		r.faultf("give the conductor's position, from 1, or one of "+strings.Join(words, ", "), "%s is %q",
			name, table.Clip(text))
	}
}
