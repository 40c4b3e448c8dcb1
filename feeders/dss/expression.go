package dss

import "math"

// evaluate runs a reverse Polish expression. Angles are in degrees.
func evaluate(s scanner) (float64, bool) {
	var stack [10]float64 // stack[0] is the top; as on a calculator, the bottom falls off
	push := func(x float64) {
		copy(stack[1:], stack[:])
		stack[0] = x
	}
	words := 0
	for ; !s.done(); words++ {
		word := s.value().lower()
		if x, ok := parseNumber(word); ok {
			push(x)
		} else if f, ok := unaryOperators[word]; ok {
			stack[0] = f(stack[0])
		} else if f, ok := binaryOperators[word]; ok {
			stack[1] = f(stack[1], stack[0])
			copy(stack[:], stack[1:])
		} else {
			switch word {
			case "pi":
				push(math.Pi)
			case "swap":
				stack[0], stack[1] = stack[1], stack[0]
			case "rollup":
				push(stack[0])
			case "rolldn":
				copy(stack[:], stack[1:])
			default:
				return 0, false
			}
		}
	}
	return stack[0], words > 0 && finite(stack[0])
}

const degree = math.Pi / 180

var unaryOperators = map[string]func(float64) float64{
	"sqr":   func(x float64) float64 { return x * x },
	"sqrt":  math.Sqrt,
	"inv":   func(x float64) float64 { return 1 / x },
	"ln":    math.Log,
	"log10": math.Log10,
	"exp":   math.Exp,
	"sin":   func(x float64) float64 { return math.Sin(x * degree) },
	"cos":   func(x float64) float64 { return math.Cos(x * degree) },
	"tan":   func(x float64) float64 { return math.Tan(x * degree) },
	"asin":  func(x float64) float64 { return math.Asin(x) / degree },
	"acos":  func(x float64) float64 { return math.Acos(x) / degree },
	"atan":  func(x float64) float64 { return math.Atan(x) / degree },
}

var binaryOperators = map[string]func(a, b float64) float64{
	"+":     func(a, b float64) float64 { return a + b },
	"-":     func(a, b float64) float64 { return a - b },
	"*":     func(a, b float64) float64 { return a * b },
	"/":     func(a, b float64) float64 { return a / b },
	"^":     math.Pow,
	"atan2": func(a, b float64) float64 { return math.Atan2(a, b) / degree },
}
