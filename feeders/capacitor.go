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
	// Leading power factors are negative.
	ByPowerFactor
)

// A CapacitorControl switches a capacitor one step at a time.
type CapacitorControl struct {
	Name      string
	Capacitor string
	Element   string // the one watched, with its class: "line.l12"
	Terminal  int    // of Element, from 0
	Kind      ControlKind
	On, Off   float64
	PTRatio   float64
	CTRatio   float64
	// PTPhase and CTPhase count from 0, or are HighestPhase, LowestPhase or
	// AveragePhase.
	PTPhase, CTPhase int
	// VoltageOverride comes first: close below MinVolts, open above MaxVolts.
	VoltageOverride    bool
	MinVolts, MaxVolts float64
	OnDelaySeconds     float64
	OffDelaySeconds    float64
	DeadTimeSeconds    float64
}
