// Package study reads a study folder and checks it into plain values.
package study

import (
	"time"

	"gridplan/feeders"
)

// A Study is a feeder, a horizon, prices and the devices to schedule.
type Study struct {
	// Feeder is nil for a study without a network, which has BaseKW instead.
	Feeder *feeders.Feeder
	// FeederPath is where Feeder was read from, or its built-in name.
	FeederPath string
	// Inputs are the paths of all files read, so that none is overwritten.
	Inputs []string
	// Notes are assumptions and omissions that the user must be told of.
	Notes []string

	Horizon Horizon
	Limits  Limits
	// CostQuadratic is in $/MW²h, on each phase of the supply.
	CostQuadratic float64

	// The profiles have a value for each slot.
	LoadScale   []float64 // multiplies the feeder's loads
	PricePerMWh []float64
	BaseKW      []float64 // only without a Feeder

	Vehicles   []Vehicle
	Generators []Generator
}

// Limits are what the feeder must hold.
type Limits struct {
	VMinPU, VMaxPU            float64
	SubstationKVA             float64 // the phases together; 0 for no limit
	LineLoadingPercent        float64
	TransformerLoadingPercent float64
	DefaultAmps               float64 // for lines that state no rating; 0 leaves them unassessed
	VoltageChangePU           float64 // for hosting capacity
}

// A Vehicle is one stay at a charger.
type Vehicle struct {
	ID                 string
	Port               feeders.Port // zero without a Feeder
	Arrival, Departure time.Time
	EnergyKWh          float64 // at the meter
	MaxKW              float64
}

// A Generator is a dispatchable source. Its output is positive into the grid.
type Generator struct {
	ID               string
	Port             feeders.Port
	MinKW, MaxKW     float64
	MinKVAR, MaxKVAR float64
	CostQuadratic    float64 // $/MW²h
	CostPerMWh       float64
}
