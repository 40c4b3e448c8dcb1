package feeders

// Phases is a set of the phases a, b and c.
type Phases uint8

// The single phases. Join them with |.
const (
	A Phases = 1 << iota
	B
	C
)

// String gives the letters, such as "a" or "abc".
func (p Phases) String() string {
	return [...]string{"", "a", "b", "ab", "c", "ac", "bc", "abc"}[p&(A|B|C)]
}

// Nodes gives the node numbers in rising order.
func (p Phases) Nodes() []int {
	var nodes []int
	for k := range 3 {
		if p&(1<<k) != 0 {
			nodes = append(nodes, k+1)
		}
	}
	return nodes
}

// A Port is where a scheduled device connects. One phase is to neutral, a
// pair is between the two, and three share the power equally.
type Port struct {
	Bus    string
	Phases Phases
}
