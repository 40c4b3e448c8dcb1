package evsched

import (
	"math"
	"math/rand/v2"
)

// The travel-survey model of "A Generalized Frank-Wolfe Approach to
// Decentralized Electric Vehicle Charging", (29) to (31).
const (
	plugInMean, plugInDeviation     = 17.47, 3.41 // hours of the day
	plugOutMean, plugOutDeviation   = 8.92, 3.24
	logMilesMean, logMilesDeviation = 2.98, 1.14
	kWhPerMile                      = 0.15 * 1.609344
	targetCharge                    = 0.9
)

// A Commute is one night at home. Its times are hours after the midnight that
// starts the day of arrival, from 12 (noon) to 36 (the next noon).
type Commute struct {
	ArrivalHour, DepartureHour float64
	NeedKWh                    float64
}

// DrawCommute draws a stay from the papers' travel-survey distributions: normal
// plug-in and plug-out times, and a log-normal distance at 15 kWh per 100 km.
// The need is at most 90 % of the battery. The stay is cut to the day from noon
// to noon, and is drawn again if a charger of maxKW could not serve it.
// batteryKWh and maxKW must be positive.
func DrawCommute(random *rand.Rand, batteryKWh, maxKW float64) Commute {
	for {
		c := Commute{
			ArrivalHour:   max(12, plugInMean+plugInDeviation*random.NormFloat64()),
			DepartureHour: min(36, 24+plugOutMean+plugOutDeviation*random.NormFloat64()),
			NeedKWh: min(targetCharge*batteryKWh,
				kWhPerMile*math.Exp(logMilesMean+logMilesDeviation*random.NormFloat64())),
		}
		if stay := c.DepartureHour - c.ArrivalHour; stay > 0 && !(maxKW > 0 && c.NeedKWh > stay*maxKW) {
			return c
		}
	}
}

// SurveyFleet returns count vehicles as in the second paper, with 24 kWh
// batteries and 3.45 kW chargers, for a day of equal slots from noon to noon.
// A slot that is partly connected allows the charger's power pro rata.
func SurveyFleet(count, slots int, seed uint64) []Vehicle {
	const batteryKWh, chargerKW = 24, 3.45
	random := rand.New(rand.NewPCG(seed, 0))
	fleet := make([]Vehicle, max(count, 0))
	for i := range fleet {
		c := DrawCommute(random, batteryKWh, chargerKW)
		from, to := (c.ArrivalHour-12)/24*float64(slots), (c.DepartureHour-12)/24*float64(slots)
		v := Vehicle{First: int(from), NeedKWh: c.NeedKWh}
		v.MaxKW = make([]float64, max(int(math.Ceil(to))-v.First, 0))
		for t := range v.MaxKW {
			start := float64(v.First + t)
			v.MaxKW[t] = chargerKW * (min(to, start+1) - max(from, start))
		}
		fleet[i] = v
	}
	return fleet
}
