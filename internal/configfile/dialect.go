package configfile

import (
	"fmt"
	"strings"

	"replgate/dialects"
	"replgate/dialects/ionos"
	"replgate/dialects/obs"
	"replgate/dialects/oss"
	"replgate/dialects/s3"
	"replgate/dialects/zenko"
)

// Canonical names the model's own format, which is no dialect and needs no fitting.
const Canonical = "canonical"

func allDialects() []dialects.Dialect {
	return []dialects.Dialect{s3.New(), ionos.New(), zenko.New(), obs.Native(), oss.New(), s3.MinIOFile()}
}

// Names lists what Read and Write take as a dialect: the vendors, then Canonical.
func Names() []string {
	var names []string
	for _, dialect := range allDialects() {
		names = append(names, dialect.Name())
	}
	return append(names, Canonical)
}

// Dialect gives the vendor's dialect of a name. Canonical has none.
func Dialect(name string) (dialects.Dialect, error) {
	for _, dialect := range allDialects() {
		if dialect.Name() == name {
			return dialect, nil
		}
	}
	if name == Canonical {
		return nil, fmt.Errorf("%s is no vendor's dialect; name a vendor", name)
	}
	return nil, fmt.Errorf("the dialect %q is unknown; use one of %s", name, strings.Join(Names(), ", "))
}
