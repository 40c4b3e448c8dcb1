package vec

// Gauge returns Σ clip(rate + level − price, 0, most), and the number of slots
// that are not clipped. The rows are as for Extremes.
func Gauge(price, rate, most []float64, level float64) (sum, free float64) {
	checkLengths(price, rate, most)
	return gauge(price, rate, most, level)
}

// Pour sets rate to clip(rate + level − price, 0, most), and adds the change
// to price and to total.
func Pour(price, rate, most, total []float64, level float64) {
	checkLengths(price, rate, most)
	pour(price, rate, most, total[:len(price)], level)
}

func gaugeGo(price, rate, most []float64, level float64) (sum, free float64) {
	rate, most = rate[:len(price)], most[:len(price)]
	for t, p := range price {
		if x := rate[t] + (level - p); x >= most[t] {
			sum += most[t]
		} else if x > 0 {
			sum, free = sum+x, free+1
		}
	}
	return sum, free
}

func pourGo(price, rate, most, total []float64, level float64) {
	rate, most = rate[:len(price)], most[:len(price)]
	for t, p := range price {
		x := rate[t] + (level - p)
		if x >= most[t] {
			x = most[t]
		} else if x < 0 {
			x = 0
		}
		change := x - rate[t]
		price[t], rate[t], total[t] = p+change, x, total[t]+change
	}
}
