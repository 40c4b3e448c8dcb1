package feeders

// A LoadModel is how a load's power follows its voltage. The numbers are
// OpenDSS's.
type LoadModel int

// The load models, with P and Q over their nominal values at a voltage of v pu.
const (
	ConstantPower            LoadModel = iota + 1 // 1 and 1
	ConstantImpedance                             // v² and v²
	ConstantPQuadraticQ                           // 1 and v²
	Exponential                                   // v^ExponentP and v^ExponentQ
	ConstantCurrent                               // v and v
	ConstantPFixedQ                               // 1 and 1; Q ignores shapes and load scales
	ConstantPFixedImpedanceQ                      // 1 and v²; Q ignores them too
	ZIP                                           // shares of v², v and 1
)

// A Load shares its power equally among its phases.
type Load struct {
	Name       string
	Terminal   Terminal
	Phases     int
	Connection Connection
	// KV is line to line for a wye load of two or three phases, and otherwise
	// the voltage across each phase.
	KV       float64
	KW, KVAR float64 // at KV, all phases together
	Model    LoadModel
	// The model holds from VMinPU to VMaxPU of the load's own voltage. Outside
	// them the load tends to an impedance, and is one below VLowPU.
	VMinPU, VMaxPU, VLowPU float64
	ExponentP, ExponentQ   float64    // for Exponential
	ZIP                    [7]float64 // Z, I and P shares of kW, then of kvar, then the cut-off in pu
	Fixed                  bool       // ignores shapes and every load scale
	Yearly, Daily          string     // names of shapes, or empty; Yearly comes first
}

// An InjectionKind tells sources of power apart.
type InjectionKind int

// The kinds of injection.
const (
	Generator InjectionKind = iota
	Photovoltaic
	Storage
)

// An Injection is a generator, PV system or battery whose output is given,
// not scheduled. Load scales do not apply to it.
type Injection struct {
	Name       string
	Kind       InjectionKind
	Terminal   Terminal
	Phases     int
	Connection Connection
	KV         float64 // as for a Load
	// KW and KVAR are positive into the grid, at a shape value of 1 and before
	// the inverter's limits.
	KW, KVAR float64
	// FixedKVAR keeps KVAR as it is; otherwise it keeps its ratio to the kW.
	FixedKVAR bool
	MaxKW     float64 // 0 for no limit
	MaxKVA    float64 // 0 for no limit
	CutInKW   float64 // below this there is no output
	// Model is ConstantPower, which is an impedance outside VMinPU to VMaxPU,
	// or ConstantImpedance.
	Model          LoadModel
	VMinPU, VMaxPU float64
	Yearly, Daily  string // as for a Load
}
