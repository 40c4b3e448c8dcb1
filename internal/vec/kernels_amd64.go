//go:build !noasm

package vec

import "golang.org/x/sys/cpu"

var (
	useAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	useAVX512 = useAVX2 && cpu.X86.HasAVX512F
)

func combine(steps []step, offsetBytes int) {
	switch {
	case useAVX512:
		combineAVX512(&steps[0], len(steps), offsetBytes)
	case useAVX2:
		combineAVX2(&steps[0], len(steps), offsetBytes)
	default:
		combineGo(steps, offsetBytes)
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

//go:noescape
func combineAVX512(steps *step, n, offsetBytes int)

//go:noescape
func combineAVX2(steps *step, n, offsetBytes int)

//go:noescape
func extremesAVX512(price, rate, most *float64, n int) (low, high float64)

//go:noescape
func extremesAVX2(price, rate, most *float64, n int) (low, high float64)

//go:noescape
func spanAVX2(a, b *float64, n int) (least, most float64)
