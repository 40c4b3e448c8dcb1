//go:build !noasm

package vec

import "golang.org/x/sys/cpu"

var (
	useAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	useAVX512 = useAVX2 && cpu.X86.HasAVX512F
)

func combine(steps []step, rowBytes, scratchBytes int) {
	switch {
	case useAVX512:
		combineAVX512(&steps[0], len(steps), rowBytes, scratchBytes)
	case useAVX2:
		combineAVX2(&steps[0], len(steps), rowBytes, scratchBytes)
	default:
		combineGo(steps, rowBytes, scratchBytes)
	}
}

func extremes(price, rate, most []float64) (low, high float64) {
	switch {
	case useAVX512:
		return extremesAVX512(&price[0], &rate[0], &most[0], len(price))
	case useAVX2:
		return extremesAVX2(&price[0], &rate[0], &most[0], len(price))
	}
	return extremesGo(price, rate, most)
}

func span(a, b []float64) (least, most float64) {
	if useAVX2 {
		return spanAVX2(&a[0], &b[0], len(a))
	}
	return spanGo(a, b)
}

func gauge(price, rate, most []float64, level float64) (sum, free float64) {
	switch {
	case useAVX512:
		return gaugeAVX512(&price[0], &rate[0], &most[0], len(price), level)
	case useAVX2:
		return gaugeAVX2(&price[0], &rate[0], &most[0], len(price), level)
	}
	return gaugeGo(price, rate, most, level)
}

func pour(price, rate, most, total []float64, level float64) {
	switch {
	case useAVX512:
		pourAVX512(&price[0], &rate[0], &most[0], len(price), level, &total[0])
	case useAVX2:
		pourAVX2(&price[0], &rate[0], &most[0], len(price), level, &total[0])
	default:
		pourGo(price, rate, most, total, level)
	}
}

// project does as many slots as fill whole vectors, and returns their number.
func project(g *Segment, p1, p2, v1, v2 []float64) int {
	n := len(p1) &^ 3
	if !useAVX2 || n == 0 {
		return 0
	}
	var multipliers [Tile]float64
	for t := 0; t < n; t += Tile {
		projectAVX2(g, &p1[t], &p2[t], &v1[t], &v2[t], &multipliers[0], min(Tile, n-t))
	}
	return n
}

//go:noescape
func projectAVX2(segment *Segment, p1, p2, v1, v2, multipliers *float64, n int)

//go:noescape
func combineAVX512(steps *step, n, rowBytes, scratchBytes int)

//go:noescape
func combineAVX2(steps *step, n, rowBytes, scratchBytes int)

//go:noescape
func extremesAVX512(price, rate, most *float64, n int) (low, high float64)

//go:noescape
func extremesAVX2(price, rate, most *float64, n int) (low, high float64)

//go:noescape
func spanAVX2(a, b *float64, n int) (least, most float64)

//go:noescape
func gaugeAVX512(price, rate, most *float64, n int, level float64) (sum, free float64)

//go:noescape
func pourAVX512(price, rate, most *float64, n int, level float64, total *float64)

//go:noescape
func gaugeAVX2(price, rate, most *float64, n int, level float64) (sum, free float64)

//go:noescape
func pourAVX2(price, rate, most *float64, n int, level float64, total *float64)
