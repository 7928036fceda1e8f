package impls

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/lockbench/lockbench/internal/text/units"
)

const (
	defaultStripes = 16
	maxStripes     = 65536
)

// stripedOver describes stripes of the lock named in the parameter "lock", or else of fallback.
// The parameter "bias" is passed on to that lock.
func stripedOver(name, fallback string) Impl {
	return Impl{
		Name: name, kind: KindLock, params: []string{"lock", "stripes", "bias"},
		configure: func(c *Catalogue, params map[string]string) (Impl, error) {
			spec := cmp.Or(params["lock"], fallback)
			if bias := params["bias"]; bias != "" {
				spec += ":bias=" + bias
			}
			inner, err := c.Lookup(spec)
			if err != nil {
				return Impl{}, err
			}
			if inner.locks == nil {
				return Impl{}, fmt.Errorf("%s is not a plain lock and cannot be striped; name one such as lock=spin", inner.Name)
			}
			stripes := defaultStripes
			if text, ok := params["stripes"]; ok {
				stripes, err = units.ParseCount(text, 1, maxStripes)
				if err != nil {
					return Impl{}, fmt.Errorf("stripes: %w", err)
				}
				params["stripes"] = strconv.Itoa(stripes)
			}
			traits := inner.Traits
			if stripes > 1 {
				traits |= SplitByKey
			}
			return Impl{
				Traits: traits,
				open:   func(Size) Instance { return Instance{Handles: inner.locks(stripes)} },
			}, nil
		},
	}
}
