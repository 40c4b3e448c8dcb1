package study

import "cmp"

// Limits are what the feeder must hold. [Study.VoltageLimits] and
// [Study.LoadingLimits] give each element's own. Start from [DefaultLimits].
// To lift a limit on loading, give it +Inf.
type Limits struct {
	VMinPU, VMaxPU            float64
	SubstationKVA             float64 // the phases together; 0 for no limit
	LineLoadingPercent        float64 // of a line's rated current; 0 for 100
	TransformerLoadingPercent float64 // of a winding's rated current; 0 for 100
	DefaultAmps               float64 // for lines that state no rating; 0 leaves them unassessed
	VoltageChangePU           float64 // the largest step in voltage, for hosting capacity
	Existing                  ExistingRule
	// CustomersOnly limits the voltage only at buses that have a load, an injection
	// or one of the study's devices.
	CustomersOnly bool
	Ratings       Rating // which the two loading percents are of
}

// withLoadingDefaults keeps a loading percent that was left out from lifting the limit.
func (l Limits) withLoadingDefaults() Limits {
	defaults := DefaultLimits()
	l.LineLoadingPercent = cmp.Or(l.LineLoadingPercent, defaults.LineLoadingPercent)
	l.TransformerLoadingPercent = cmp.Or(l.TransformerLoadingPercent, defaults.TransformerLoadingPercent)
	return l
}

// DefaultLimits are those of a study that sets none.
func DefaultLimits() Limits {
	return Limits{
		VMinPU: 0.95, VMaxPU: 1.05, LineLoadingPercent: 100, TransformerLoadingPercent: 100, VoltageChangePU: 0.03,
	}
}

// An ExistingRule says what a voltage or a loading may do if it passes its limit
// with no charging.
type ExistingRule int

const (
	// SameSlot lets it be no worse than in the same slot with no charging.
	SameSlot ExistingRule = iota
	// WorstSlot lets it be, in any slot, as bad as in its own worst slot.
	WorstSlot
	// IgnoreExisting does not hold it to that limit.
	IgnoreExisting
)

// A Rating is one of those that a feeder may state for a line or a transformer.
// An element that does not state it keeps the one before.
type Rating int

const (
	// Nameplate is a transformer's kVA, and a line's normal rating.
	Nameplate Rating = iota
	// Normal is the normal rating of both.
	Normal
	// Emergency is the emergency rating of both, and never below the normal.
	Emergency
)

var (
	existingRules = []string{"slot", "worst", "ignore"}
	ratingNames   = []string{"nameplate", "normal", "emergency"}
	voltagePlaces = []string{"all", "customers"}
)

// String gives the rule as study.toml spells it.
func (r ExistingRule) String() string { return spelling(existingRules, int(r)) }

// String gives the rating as study.toml spells it.
func (r Rating) String() string { return spelling(ratingNames, int(r)) }

func spelling(words []string, i int) string {
	if i < 0 || i >= len(words) {
		return "unknown"
	}
	return words[i]
}

// A Band limits the voltage of one voltage level. A limit of 0 is left as it is.
type Band struct {
	KV             float64 // line to line, within 2 % of [network.Network.LevelKV]
	VMinPU, VMaxPU float64
}

// An Exception gives some elements limits of their own. A figure of 0 is left as
// it is, and a later Exception overrides an earlier one, figure by figure.
type Exception struct {
	// Element is a name with its class, such as "bus.65" or "transformer.t1", in
	// any case. In it, * stands for any text and ? for any one character.
	Element string
	// VMinPU and VMaxPU are for buses. A bus that is named in full is held to
	// its limits even if it has no customer.
	VMinPU, VMaxPU float64
	// LoadingPercent is for lines and transformers, in place of the study's.
	LoadingPercent float64
	// RatingAmps for a line, and RatingKVA for a transformer's first winding,
	// replace every rating that the feeder states.
	RatingAmps, RatingKVA float64
	// Ignore lifts the elements' limits, until a later Exception gives a figure.
	Ignore bool
}
