package config

import "regexp"

// regionInEndpoint finds the region in each vendor's usual host names.
var regionInEndpoint = map[BackendType]*regexp.Regexp{
	AWS:   regexp.MustCompile(`//s3[.-](?:dualstack\.)?([a-z]+(?:-[a-z]+)+-\d+)\.amazonaws\.com`),
	IONOS: regexp.MustCompile(`//s3[.-]([a-z]+(?:-[a-z]+)+-\d+)\.ionoscloud\.com`),
	OBS:   regexp.MustCompile(`//obs\.([a-z0-9-]+)\.myhuaweicloud\.`),
	OSS:   regexp.MustCompile(`//oss-([a-z]+-[a-z0-9-]+?)(?:-internal)?\.aliyuncs\.com`),
}

// impliedRegion is the region of a backend that names none.
func (b *Backend) impliedRegion() string {
	if pattern := regionInEndpoint[b.Type]; pattern != nil {
		if found := pattern.FindStringSubmatch(b.Endpoint); found != nil {
			return found[1]
		}
	}
	if b.Type == OSS {
		return "cn-hangzhou"
	}
	return defaultRegion
}
