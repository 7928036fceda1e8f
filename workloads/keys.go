package workloads

import (
	"math"
	"math/rand/v2"

	"github.com/lockbench/lockbench/internal/system/cpu"
	"github.com/lockbench/lockbench/internal/text/units"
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
func (d KeyDistribution) IsUniform() bool {
	return d.shape == "" || d.shape == "uniform" || d.shape == "zipf" && d.skew == 0
}

// A KeyPicker draws keys in constant time by Walker's alias method, which
// serves any skew; rand.Zipf needs one above 1. Workers can share it.
type KeyPicker struct {
	keys    uint64
	columns []aliasColumn
	// mask picks a key's column. Uniform keys share one, and so take the same steps as any others.
	mask uint32
}

// An aliasColumn gives a chance out of 2³² of its key's draws to another key.
type aliasColumn struct{ give, alias uint32 }

// Picker returns a picker of keys from 0 to keys-1.
func (d KeyDistribution) Picker(keys int) *KeyPicker {
	hot := max(1, int(math.Round(d.hotKeys*float64(keys))))
	if d.IsUniform() || d.shape == "hotspot" && hot >= keys {
		return &KeyPicker{keys: uint64(keys), columns: make([]aliasColumn, 1, cpu.PadSize)}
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
		weights[key] *= float64(keys) / total
		if weights[key] < 1 {
			light = append(light, key)
		} else {
			heavy = append(heavy, key)
		}
	}
	for len(light) > 0 && len(heavy) > 0 {
		taker, giver := light[len(light)-1], heavy[len(heavy)-1]
		light = light[:len(light)-1]
		columns[taker] = aliasColumn{uint32(min(1, 1-weights[taker]) * math.MaxUint32), giver}
		weights[giver] -= 1 - weights[taker]
		if weights[giver] < 1 {
			light, heavy = append(light, giver), heavy[:len(heavy)-1]
		}
	}
	return &KeyPicker{uint64(keys), columns, math.MaxUint32}
}

// Widen makes a uniform picker read as much memory as a skewed one, so that the two cost alike.
func (p *KeyPicker) Widen() {
	if p.mask != 0 {
		return
	}
	p.columns, p.mask = make([]aliasColumn, p.keys), math.MaxUint32
	for key := range p.columns {
		p.columns[key].alias = uint32(key) // takes the page faults
	}
}

// Pick draws one key.
func (p *KeyPicker) Pick(rng *rand.Rand) int { return p.Key(rng.Uint64()) }

// Key turns random bits into a key. It has no branch for skew to make unpredictable.
func (p *KeyPicker) Key(bits uint64) int {
	key := uint32(bits >> 32 * p.keys >> 32)
	column := p.columns[key&p.mask]
	given := uint32((int64(uint32(bits)) - int64(column.give)) >> 63) // all ones or all zeros
	return int(key ^ (key^column.alias)&given)
}
