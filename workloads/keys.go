package workloads

import (
	"math"
	"math/rand/v2"

	"github.com/lockbench/lockbench/internal/units"
)

var keyDistributions = []string{"uniform", "zipf", "hotspot"}

// A KeyDistribution says how popular each key is. Low keys are the hot ones.
// The zero value is uniform.
type KeyDistribution struct {
	shape             string
	skew              float64 // zipf
	hotKeys, hotShare float64 // hotspot
}

func (d *KeyDistribution) parse(text string) (canonical string, err error) {
	*d = KeyDistribution{skew: 0.99, hotKeys: 0.1, hotShare: 0.9}
	d.shape, canonical, err = parseShape("key distribution", text, keyDistributions, map[string]map[string]option{
		"zipf": {"skew": numberOption(&d.skew, 100)},
		"hotspot": {
			"keys":  optionOf(&d.hotKeys, units.ParseRatio, units.Number),
			"share": optionOf(&d.hotShare, units.ParseRatio, units.Number),
		},
	})
	return canonical, err
}

// IsUniform reports whether all keys are equally popular.
func (d KeyDistribution) IsUniform() bool { return d.shape == "" || d.shape == "uniform" }

// A KeyPicker draws keys in constant time by Walker's alias method, which
// serves any skew; rand.Zipf needs one above 1. Workers can share it.
type KeyPicker struct {
	keys    int
	columns []aliasColumn // nil if uniform
}

type aliasColumn struct{ keep, alias uint32 } // keep is a chance out of 2³²

// Picker returns a picker of keys from 0 to keys-1.
func (d KeyDistribution) Picker(keys int) *KeyPicker {
	hot := max(1, int(math.Round(d.hotKeys*float64(keys))))
	if d.IsUniform() || d.shape == "hotspot" && hot >= keys {
		return &KeyPicker{keys: keys}
	}
	weights, total := make([]float64, keys), 0.0
	for key := range weights {
		switch {
		case d.shape == "zipf":
			weights[key] = math.Pow(float64(key+1), -d.skew)
		case key < hot:
			weights[key] = d.hotShare / float64(hot)
		default:
			weights[key] = (1 - d.hotShare) / float64(keys-hot)
		}
		total += weights[key]
	}
	columns := make([]aliasColumn, keys)
	var light, heavy []uint32
	for key := range uint32(keys) {
		columns[key].alias = key
		if weights[key] *= float64(keys) / total; weights[key] < 1 {
			light = append(light, key)
		} else {
			heavy = append(heavy, key)
		}
	}
	for len(light) > 0 && len(heavy) > 0 {
		taker, giver := light[len(light)-1], heavy[len(heavy)-1]
		light = light[:len(light)-1]
		columns[taker] = aliasColumn{uint32(max(0, weights[taker]) * math.MaxUint32), giver}
		if weights[giver] -= 1 - weights[taker]; weights[giver] < 1 {
			light, heavy = append(light, giver), heavy[:len(heavy)-1]
		}
	}
	return &KeyPicker{keys, columns}
}

// Pick draws one key.
func (p *KeyPicker) Pick(rng *rand.Rand) int {
	bits := rng.Uint64()
	key := int(bits >> 32 * uint64(p.keys) >> 32)
	if p.columns != nil && uint32(bits) >= p.columns[key].keep {
		return int(p.columns[key].alias)
	}
	return key
}
