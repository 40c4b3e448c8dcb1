package nodal

import (
	"gridplan/feeders"
	"gridplan/internal/kernel/control"
)

// A Model is a feeder as the power flow sees it: a factored Circuit, the
// devices that draw from it, and the instruments that read it.
//
// The factors are for regulated taps of 1 and capacitors off.
type Model struct {
	Circuit
	NoLoadVolts []complex128 // by node, then the EMF
	Devices     []Device
	Meters      []Meter // by current gauge
	SourcePorts []Flow  // into the feeder
	// The power in ShuntPorts and ShuntEntries is neither load nor loss.
	ShuntPorts   []Flow
	ShuntEntries []Entry

	// Controls are those of Feeder.Regulators, and then of Feeder.CapacitorControls.
	Controls []control.Control
	// Controlled describes the list of positions, which Element.Vary reads.
	Controlled []control.Device

	// These are for code that deals with one kind of control.
	Regulators []control.Sensor // by Feeder.Regulators
	Switchers  []control.Sensor // by Feeder.CapacitorControls
	FirstStep  []int            // by capacitor: the position of its first step; one more entry ends the list
}

// A Flow is a port's current and the nodes across which it carries power.
type Flow struct {
	Port
	Index int
}

// An Entry is one entry of a nodal admittance matrix.
type Entry struct {
	Row, Column int
	Y           complex128
}

// A Device is one leg of a load or injection. At its nominal voltage it draws
// KW and KVAR times the rows of its profile.
type Device struct {
	Port
	Share    float64
	KW, KVAR float64
	Profile  int
	Volts    float64
	Response *Response
	// NortonSiemens is an admittance that stands for it in the factors. It is 0
	// unless the device is what fixes a weak node's voltage.
	NortonSiemens complex128
}

// A Response is how a device's power follows its voltage.
type Response struct {
	Model                  feeders.LoadModel
	Injection              bool
	VMinPU, VMaxPU, VLowPU float64
	ExponentP, ExponentQ   float64
	ZIP                    [7]float64
}

// A Meter reads the current of port Plus less that of port Minus, against the
// voltage of node From less the mean of nodes To. Any of them may be -1.
type Meter struct {
	Plus, Minus int
	From        int
	To          [2]int
}
