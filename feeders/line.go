package feeders

// A LineKind tells series elements apart in names and results. They are
// electrically alike.
type LineKind int

// The kinds of series element.
const (
	Conductor LineKind = iota
	Switch
	SeriesReactor
	SeriesCapacitor
)

// A Line is a series impedance with half of its capacitance at each end.
type Line struct {
	Name     string
	Kind     LineKind
	From, To Terminal
	// ZOhm and CNanofarad are for the whole length, n×n by rows for n
	// conductors. CNanofarad may be nil.
	ZOhm       []complex128
	CNanofarad []float64
	RatingAmps float64 // the normal rating; 0 where the feeder states none
	// OpenFrom and OpenTo are nil, or say for each conductor whether it is
	// open at that end.
	OpenFrom, OpenTo []bool
	EmergencyAmps    float64 // 0 where the feeder states none
}

// A Shunt is a constant impedance from each conductor to ground or between
// the nodes of one bus, such as a shunt or neutral-grounding reactor.
type Shunt struct {
	Name     string
	Terminal Terminal
	YSiemens []complex128 // the nodal admittance, n×n by rows for n conductors
}
