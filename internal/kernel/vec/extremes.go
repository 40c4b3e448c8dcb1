package vec

import "math"

// MaxExtremes is the longest row that Extremes takes.
const MaxExtremes = 1 << 20

// Extremes returns where price is lowest among the slots with rate < most, and
// where it is highest among those with rate > 0, or -1 if there is no such
// slot. The three are equally long, a positive multiple of Lanes. Prices that
// agree to nine digits may count as equal.
func Extremes(price, rate, most []float64) (lowest, highest int) {
	checkLengths(price, rate, most)
	low, high := extremes(price, rate, most)
	return slotOf(low), slotOf(high)
}

func checkLengths(price, rate, most []float64) {
	if n := len(price); n == 0 || n%Lanes != 0 || n > MaxExtremes || len(rate) != n || len(most) != n {
		panic("vec: bad lengths")
	}
}

// The kernels write each slot's number over the last bits of its price, so
// that a plain minimum finds the place too.
func slotOf(tagged float64) int {
	bits := math.Float64bits(tagged)
	if bits<<1 == math.Float64bits(math.Inf(1))<<1 {
		return -1
	}
	return int(bits % MaxExtremes)
}

func extremesGo(price, rate, most []float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	rate, most = rate[:len(price)], most[:len(price)]
	for t, p := range price {
		tagged := math.Float64frombits(math.Float64bits(p)&^(MaxExtremes-1) | uint64(t))
		if tagged < low && rate[t] < most[t] {
			low = tagged
		}
		if tagged > high && rate[t] > 0 {
			high = tagged
		}
	}
	return low, high
}
