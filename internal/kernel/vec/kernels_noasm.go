//go:build !amd64 || noasm

package vec

func combine(steps []step, rowBytes, scratchBytes int) { combineGo(steps, rowBytes, scratchBytes) }

func extremes(price, rate, most []float64) (low, high float64) {
	return extremesGo(price, rate, most)
}

func span(a, b []float64) (least, most float64) { return spanGo(a, b) }

func gauge(price, rate, most []float64, level float64) (sum, free float64) {
	return gaugeGo(price, rate, most, level)
}

func pour(price, rate, most, total []float64, level float64) { pourGo(price, rate, most, total, level) }

func project(*Segment, []float64, []float64, []float64, []float64) int { return 0 }
