package generate

import (
	"time"

	"gridplan/study"
)

// Horizon is a summer day from noon to noon, in quarter hours.
func Horizon() study.Horizon {
	return study.Horizon{
		Start: time.Date(2026, time.July, 15, 12, 0, 0, 0, time.UTC), Step: 15 * time.Minute, Slots: 96,
	}
}

// Invented profiles for a residential summer day, on each hour from midnight.
var (
	hourlyLoad = [24]float64{
		.58, .51, .47, .45, .44, .46, .52, .58, .60, .61, .63, .66,
		.70, .74, .79, .84, .90, .96, 1, .99, .95, .89, .79, .67,
	}
	hourlyPricePerMWh = [24]float64{
		41, 33, 26, 23, 27, 35, 47, 56, 52, 45, 41, 39,
		40, 43, 49, 58, 72, 95, 118, 124, 102, 80, 62, 50,
	}
)

// Day returns, for each slot of h, a residential load that peaks near 1 in the
// evening and a price in $/MWh that is lowest before dawn.
func Day(h study.Horizon, seed uint64) (loadScale, pricePerMWh []float64) {
	random := newRandom(seed, dayStream)
	for slot := range h.Slots {
		hour, minute, _ := h.Time(slot).Add(h.Step / 2).Clock()
		at := func(hourly *[24]float64) float64 {
			return hourly[hour] + (hourly[(hour+1)%24]-hourly[hour])*float64(minute)/60
		}
		loadScale = append(loadScale, round(at(&hourlyLoad)*between(random, 0.99, 1.01), 3))
		pricePerMWh = append(pricePerMWh, round(at(&hourlyPricePerMWh)*between(random, 0.97, 1.03), 2))
	}
	return loadScale, pricePerMWh
}
