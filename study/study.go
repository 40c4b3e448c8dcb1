// Package study reads a study folder and checks it into plain values.
// docs/studies.md describes the files.
//
// [Read] gives a [Study], which package planning schedules, and [Files] turns
// one back into files. A Study may also be filled in or edited by hand; see
// [Study.Connect] and [Study.Current]. [OpenFeeder] reads a feeder alone. [ReadDispatch] and
// [ReadStations] read the studies of packages dispatch and stations.
//
// An error of reading has a line for each fault, as "file:line: cause; remedy".
// Each is an [InputError].
package study

import (
	"time"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/fault"
)

// An InputError is a fault in a user's file, from this package or from a feeder's
// reader. errors.As finds the first. Its fields are File, Line (from 1, or 0 for
// the whole file), Cause and Remedy.
type InputError = fault.Error

// MaxVehicles is the most stays that one study may have.
const MaxVehicles = 2_000_000

// The other limits of one study.
const (
	maxSlots        = 110_000 // a year in steps of five minutes
	maxOtherDevices = 100_000 // generators, storage and sites, each
	// maxDeviceSlots bounds the connected slots, summed over all devices. A
	// battery counts from its first arrival to its last departure.
	maxDeviceSlots = 200_000_000
)

// A Study is a feeder, a horizon, prices and the devices to schedule.
type Study struct {
	// Feeder is nil for a study without a network, which has BaseKW instead.
	Feeder *feeders.Feeder
	// Network is Feeder compiled, by [Study.Connect].
	Network *network.Network
	// FeederPath is where Feeder was read from, or its built-in name.
	FeederPath string
	// Inputs are the paths of all files read, so that none is overwritten.
	Inputs []string
	// Notes are assumptions and omissions that the user must be told of. After
	// [Read] they include the Network's.
	Notes []string

	Horizon Horizon
	Limits  Limits
	// Bands, and then Exceptions, override Limits for some elements.
	Bands      []Band
	Exceptions []Exception
	// CustomerBuses count as customers under Limits.CustomersOnly, besides the buses
	// that have a load or a device. They are for devices that are yet to be added,
	// and no file holds them.
	CustomerBuses []string
	// CostQuadratic is in $/MW²h, on each phase of the supply.
	CostQuadratic float64

	// The profiles have a value for each slot.
	LoadScale   []float64 // multiplies the feeder's loads
	PricePerMWh []float64
	BaseKW      []float64 // only without a Feeder
	TargetKW    []float64 // for load shaping: optional, and only without a Feeder

	Vehicles   []Vehicle
	Generators []Generator
	Storage    []Storage
	Sites      []Site
}

// A Vehicle is one stay at a charger. The stay may lie partly or wholly outside
// the horizon, and may be too short for its energy.
type Vehicle struct {
	ID                 string
	Port               feeders.Port  // zero without a Feeder
	Legs               []network.Leg // set by [Study.Connect], and shared by all on the Port
	Arrival, Departure time.Time
	EnergyKWh          float64 // at the meter
	MaxKW              float64 // the charger's rating

	// The rest is optional.

	MinKW float64 // the charger gives nothing, or at least this
	KVA   float64 // if not 0, the charger may use reactive power within it
	Site  string  // the name of one of the study's Sites, or empty
	// Battery, if not nil, makes EnergyKWh the least that the stay must add, and
	// gives meaning to the fields below.
	Battery *Battery
	// Owner, if not empty, is shared by the stays of one vehicle. They do not
	// overlap, and the earliest one's Battery counts.
	Owner        string
	DischargeKW  float64 // the most that it gives to the grid
	DepartureSoC float64 // the least at departure, as a share of the capacity
	TripKWh      float64 // taken from the battery after this stay
}

// A Battery's states of charge are shares of its capacity.
type Battery struct {
	CapacityKWh    float64
	InitialSoC     float64 // at the first arrival, or the study's start if that is later
	MinSoC, MaxSoC float64
	Efficiency     float64 // each way: above 0 and at most 1
	Degradation    float64 // $/kW²h
}

// A Storage is a battery that stays connected.
type Storage struct {
	ID                    string
	Port                  feeders.Port
	Legs                  []network.Leg // as for a Vehicle
	ChargeKW, DischargeKW float64
	KVA                   float64 // as for a Vehicle
	Site                  string
	Battery
	FinalSoC float64 // the least at the study's end
}

// A Site caps the kW that its vehicles and storage draw, or give, together.
type Site struct {
	Name  string
	MaxKW float64
}

// A Generator is a dispatchable source. Its output is positive into the grid.
type Generator struct {
	ID               string
	Port             feeders.Port
	Legs             []network.Leg // as for a Vehicle
	MinKW, MaxKW     float64
	MinKVAR, MaxKVAR float64
	CostQuadratic    float64 // $/MW²h
	CostPerMWh       float64
	// Available, if not nil, multiplies MinKW and MaxKW in each slot. It is from
	// 0 to 1, as the sun is for curtailable PV.
	Available []float64
}
