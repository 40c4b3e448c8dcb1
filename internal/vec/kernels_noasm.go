//go:build !amd64 || noasm

package vec

func combine(steps []step, offsetBytes int) { combineGo(steps, offsetBytes) }

func extremes(price, rate, most []float64) (low, high float64) {
	return extremesGo(price, rate, most)
}

func span(a, b []float64) (least, most float64) { return spanGo(a, b) }
