package busadmm

import (
	"math"
	"os"
	"strconv"
)

func env(name string, x float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return v
	}
	return x
}

var pow = math.Pow
var relaxation = env("ALPHA", 1.6)

var tune = struct {
	steps, alike, crowd, drop, every, adapt                                      int
	addAt, kappa, crowdPower, kappaFlow, kappaVoltage, start, short, bias, debug, eta, veto, grow, power float64
}{int(env("STEPS", 2)), int(env("ALIKE", 24)), int(env("CROWD", 15)), int(env("DROP", 1)), int(env("EVERY", 10)), int(env("ADAPT", 2)),
	env("ADDAT", 0.5), env("KAPPA", 4), env("CPOW", 0.5), env("KF", 1), env("KV", 1), env("START", 1), env("SHORT", 10), env("BIAS", 1), env("DEBUG", 0), env("ETA", 0.1), env("VETO", 1e9), env("GROW", 4), env("POWER", 0.5)}
