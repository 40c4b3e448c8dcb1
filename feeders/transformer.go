package feeders

// A Transformer has two or more windings on each of its phases. Every
// percentage is on the first winding's kVA.
type Transformer struct {
	Name     string
	Phases   int
	Windings []Winding
	// XPercent is the leakage reactance between windings, in the order 1-2,
	// 1-3, ..., 2-3, ...
	XPercent []float64
	// NoLoadLossPercent and MagnetizingPercent make the core branch, which
	// lies across the second winding.
	NoLoadLossPercent  float64
	MagnetizingPercent float64
	// AntifloatPPM is a reactance to ground at each winding, in millionths of
	// the rating, that keeps an ungrounded section's voltages defined.
	AntifloatPPM float64
	// Lead makes the low side of a delta-wye bank lead by 30° instead of lag.
	Lead bool
	// NormalKVA and EmergencyKVA are what the first winding may carry in place of
	// its nameplate, and 0 where the feeder states none. The other windings keep
	// their proportion to it.
	NormalKVA, EmergencyKVA float64
}

// A Winding is one side of a transformer.
type Winding struct {
	Terminal            Terminal // Phases + 1 conductors, whatever the connection
	Connection          Connection
	KV                  float64 // line to line; with one phase, across the winding
	KVA                 float64 // all phases together
	RPercent            float64 // on the first winding's kVA
	Tap, MinTap, MaxTap float64 // pu of KV
	TapSteps            int     // between MinTap and MaxTap
	// NeutralOhm joins a wye winding's last conductor to ground, where
	// NeutralGrounded is set. A neutral on node 0 needs neither.
	NeutralOhm      complex128
	NeutralGrounded bool
	Open            []bool // nil, or for each conductor whether it is open
}

// A Regulator moves a transformer's tap to hold
// |V/PTRatio − CompensatorVolts·I/CTPrimaryAmps| within BandVolts/2 of SetVolts.
type Regulator struct {
	Name             string
	Transformer      string
	Winding          int // the one watched, from 0
	TapWinding       int // the one moved, from 0
	Phase            int // the one watched, from 0, or HighestPhase or LowestPhase
	SetVolts         float64
	BandVolts        float64
	PTRatio          float64
	CTPrimaryAmps    float64
	CompensatorVolts complex128 // the line-drop compensator's R + jX
	// Remote, where it names a bus, is watched instead of the winding, through
	// RemotePTRatio and without compensation.
	Remote        Terminal
	RemotePTRatio float64
	LimitVolts    float64 // the most at the winding itself; 0 for no limit
	DelaySeconds  float64 // the control with the shortest delay acts first
	MaxTapChange  int     // steps in one action; 0 holds the tap
	// Reversible and Cogeneration each say that it leaves these settings once more than
	// ReverseKW flow backwards. That is not modelled: such a result is refused.
	Reversible, Cogeneration bool
	ReverseKW                float64
}

// What a control may watch in place of one phase.
const (
	HighestPhase = -1 - iota
	LowestPhase
	AveragePhase
)
