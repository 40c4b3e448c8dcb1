package dss

import "cmp"

// An ampacity is the currents that a script states for a conductor. Each is 0
// until it is stated, as OpenDSS's defaults of 400 and 600 A are no ratings.
type ampacity struct{ normalAmps, emergencyAmps float64 }

// set applies normamps or emergamps.
func (a *ampacity) set(r *reader, property string, v token) {
	if property == "normamps" {
		a.normalAmps = max(r.number(v), 0)
	} else {
		a.emergencyAmps = max(r.number(v), 0)
	}
}

// or takes from other what a leaves unstated.
func (a ampacity) or(other ampacity) ampacity {
	return ampacity{cmp.Or(a.normalAmps, other.normalAmps), cmp.Or(a.emergencyAmps, other.emergencyAmps)}
}
