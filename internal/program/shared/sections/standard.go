package sections

import (
	"go/types"
	"regexp"
	"strings"
)

// This file is what is known of the standard library, whose source is not read. Names are those of types.Func.FullName.

func setOf(names string) map[string]bool {
	set := map[string]bool{}
	for name := range strings.FieldsSeq(names) {
		set[name] = true
	}
	return set
}

var (
	// makers return memory that nobody else has.
	makers = setOf("make new slices.Clone maps.Clone bytes.Clone slices.Collect slices.Sorted")
	// changesFirstArgument write only what that leads to.
	changesFirstArgument = setOf(`copy delete clear maps.Copy slices.Sort slices.SortFunc slices.SortStableFunc slices.Reverse
		sort.Strings sort.Ints sort.Float64s sort.Slice sort.SliceStable`)
	// formats only read, unless an argument has methods.
	formats = setOf("fmt.Sprint fmt.Sprintf fmt.Errorf")
)

// isPure reports whether a function writes nothing that it is given, and does not block.
var isPure = regexp.MustCompile(`^(len|cap|min|max|make|new|panic|real|imag|complex|errors\.New` +
	`|(math|math/bits|cmp|unicode|strings)\.\w+|path\.(Base|Clean|Dir|Ext|Join|Split)` +
	`|strconv\.(Atoi|Itoa|Parse\w+|Format\w+|Quote\w*)|unicode/utf8\.(Decode|Rune|Valid)\w*` +
	`|bytes\.(Clone|Compare|Contains|Equal|HasPrefix|HasSuffix|Index\w*)|sort\.Search\w*` +
	`|slices\.(All|Backward|BinarySearch\w*|Clone|Collect|Contains\w*|Equal|Index\w*|Max|Min|Sorted|Values)|maps\.(All|Clone|Equal|Keys|Values)` +
	`|time\.(Now|Since|Until|Unix\w*)|\(time\.(Time|Duration)\)\.(Add|Sub|After|Before|Equal|Compare|IsZero|Unix\w*|\w*[sS]econds|Truncate|Round|UTC)` +
	`|\(\*container/list\.(List|Element)\)\.(Len|Front|Back|Next|Prev)|\(\*(bytes\.Buffer|strings\.Builder)\)\.(Len|String)` +
	`|\(encoding/binary\.\w+Endian\)\.Uint\d+|hash/crc32\.ChecksumIEEE|hash/maphash\.(Bytes|String|Comparable)` +
	`|\(\*regexp\.Regexp\)\.(Match|MatchString))$`).MatchString

// changesReceiver reports whether a method writes its receiver, and nothing else.
var changesReceiver = regexp.MustCompile(`^(\(\*container/list\.List\)\.(Push|Move|Insert|Remove|Init)\w*` +
	`|\(\*(bytes\.Buffer|strings\.Builder)\)\.(Write|WriteByte|WriteRune|WriteString|Grow|Reset)` +
	`|\(\*math/rand(/v2)?\.Rand\)\.(Int|Uint|Float|Norm|Exp)\w*)$`).MatchString

var isAtomic = regexp.MustCompile(`^(\(\*)?sync/atomic\.`).MatchString

func isBuffer(t types.Type) bool {
	return t != nil && (t.String() == "bytes.Buffer" || t.String() == "strings.Builder")
}
