package control

import "gridplan/feeders"

// A State is where everything that a control moves stands. It has the fields of network.Controls, so that either
// converts to the other.
type State struct {
	Taps  []float64 // pu, by Feeder.Regulators
	Steps [][]bool  // by Feeder.Capacitors
}

// A deviceKind owns one field of State, and knows the devices that the field describes.
type deviceKind interface {
	// devices lists those of a feeder. It leaves First to the caller.
	devices(f *feeders.Feeder) []Device
	// initial returns s with the field as the feeder states it, and store does the reverse.
	initial(f *feeders.Feeder, s State) State
	store(f *feeders.Feeder, s State)
	// check reports a field that does not fit the feeder.
	check(f *feeders.Feeder, s State) error
	equal(a, b State) bool
	// operations counts the steps that the devices take in passing through count states.
	operations(f *feeders.Feeder, count int, state func(k int) State) (Kind, int)
	// clone returns s with a copy of the field.
	clone(s State) State
	// appendPositions appends the field to a list. fromPositions does the reverse for many slots at once, in a
	// fixed number of allocations: it reads each list from index first on, and returns the index that follows.
	appendPositions(positions []float64, s State) []float64
	fromPositions(f *feeders.Feeder, bySlot [][]float64, first int, state func(slot int) *State) (end int)
}

// deviceKinds is in the order of their positions. A new kind goes last.
var deviceKinds = [...]deviceKind{tapChangers{}, capacitorBanks{}}

// A Kind is a kind of Device. Its text is the class of the device's element.
type Kind string

// A Device is something whose position a State holds, whether or not a control moves it.
type Device struct {
	Kind Kind
	Name string // of its element, without the class
	// Winding, from 1, is the part of a transformer that moves. It is 0 for other elements.
	Winding int
	// Property is what OpenDSS calls the position, such as "tap".
	Property string
	// Switched says that the device has a position for each of its steps: 1 if closed and 0 if open.
	// Any other device has a single position.
	Switched bool
	// First and Count place its positions in the list that [State.AppendPositions] gives.
	First, Count int

	// trialChange is a small move of a device that is not Switched.
	trialChange float64
}

// Devices lists those of a feeder, in the order of their positions: each regulator's tap changer, and then each
// capacitor.
func Devices(f *feeders.Feeder) []Device {
	var all []Device
	first := 0
	for _, kind := range deviceKinds {
		for _, d := range kind.devices(f) {
			d.First = first
			first += d.Count
			all = append(all, d)
		}
	}
	return all
}

// PositionCount is the length of the list of positions for all that [Devices] gave.
func PositionCount(devices []Device) int {
	if len(devices) == 0 {
		return 0
	}
	last := &devices[len(devices)-1]
	return last.First + last.Count
}

// Element is the name of the device's element with its class, such as "transformer.reg1".
func (d *Device) Element() string { return string(d.Kind) + "." + d.Name }

// Position gives the device's own part of a list of positions.
func (d *Device) Position(positions []float64) []float64 { return positions[d.First:][:d.Count] }

// TrialChange is a move from a position by which to measure the device's effect on the flow.
func (d *Device) TrialChange(position float64) float64 {
	if d.Switched {
		return 1 - 2*position
	}
	return d.trialChange
}

// Initial gives the state that a feeder describes. It shares no memory with the feeder.
func Initial(f *feeders.Feeder) (s State) {
	for _, kind := range deviceKinds {
		s = kind.initial(f, s)
	}
	return s
}

// Store makes s, which must pass Check, the feeder's initial state. The feeder may keep s's memory.
func (s State) Store(f *feeders.Feeder) {
	for _, kind := range deviceKinds {
		kind.store(f, s)
	}
}

// Check reports a state that does not fit a feeder.
func (s State) Check(f *feeders.Feeder) error {
	for _, kind := range deviceKinds {
		if err := kind.check(f, s); err != nil {
			return err
		}
	}
	return nil
}

// Equal reports whether every device has the same position in both states.
func (s State) Equal(other State) bool {
	for _, kind := range deviceKinds {
		if !kind.equal(s, other) {
			return false
		}
	}
	return true
}

// Operations counts, by Kind, the steps that a feeder's devices take in passing through count states.
func Operations(f *feeders.Feeder, count int, state func(k int) State) map[Kind]int {
	counts := map[Kind]int{}
	for _, kind := range deviceKinds {
		name, steps := kind.operations(f, count, state)
		counts[name] = steps
	}
	return counts
}

// Clone returns a copy that shares no memory with s.
func (s State) Clone() State {
	for _, kind := range deviceKinds {
		s = kind.clone(s)
	}
	return s
}

// AppendPositions appends the position of every device to a list.
func (s State) AppendPositions(positions []float64) []float64 {
	for _, kind := range deviceKinds {
		positions = kind.appendPositions(positions, s)
	}
	return positions
}

// FromPositions is the inverse of [State.AppendPositions]. It sets state(slot) from the list bySlot[slot].
func FromPositions(f *feeders.Feeder, bySlot [][]float64, state func(slot int) *State) {
	first := 0
	for _, kind := range deviceKinds {
		first = kind.fromPositions(f, bySlot, first, state)
	}
}
