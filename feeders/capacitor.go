package feeders

// A Capacitor is a shunt bank of one or more steps.
type Capacitor struct {
	Name       string
	Terminal   Terminal
	Phases     int
	Connection Connection
	KV         float64   // as for a Load
	StepKVAR   []float64 // each step's rating, all phases together
	StepOn     []bool
}

// A ControlKind is the quantity that switches a capacitor.
type ControlKind int

// The kinds of control.
const (
	// ByCurrent closes above On amperes and opens below Off, after CTRatio.
	ByCurrent ControlKind = iota
	// ByVoltage closes below On volts and opens above Off, after PTRatio.
	ByVoltage
	// ByKVAR closes above On and opens below Off, on the total kvar that
	// flows into the watched terminal.
	ByKVAR
	// ByTime is closed between the hours On and Off.
	ByTime
	// ByPowerFactor closes below the power factor On and opens above Off.
	// Leading power factors are negative. It closes only while more kvar flows
	// than half the bank's rating, or half a mean step's once one is on.
	ByPowerFactor
)

// A CapacitorControl switches a capacitor one step at a time.
type CapacitorControl struct {
	Name      string
	Capacitor string
	Element   string // the one watched, with its class: "line.l12"
	Terminal  int    // of Element, from 0
	Kind      ControlKind
	On, Off   float64 // in the unit of Kind
	PTRatio   float64 // divides the volts that it sees
	CTRatio   float64 // divides the amperes
	// PTPhase and CTPhase count from 0, or are HighestPhase, LowestPhase or
	// AveragePhase.
	PTPhase, CTPhase int
	// VoltageOverride comes first: close below MinVolts, open above MaxVolts,
	// after PTRatio. A control ByVoltage ignores it.
	VoltageOverride    bool
	MinVolts, MaxVolts float64
	// The control with the shortest delay acts first. The dead time adds to the
	// delay for closing a bank that has opened in the same slot.
	OnDelaySeconds, OffDelaySeconds, DeadTimeSeconds float64
}
