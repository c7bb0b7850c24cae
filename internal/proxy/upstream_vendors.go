package proxy

import "replgate/internal/config"

// checksumSupport is what a store may be told of x-amz-checksum values.
type checksumSupport int

const (
	// noChecksums is for stores that refuse or ignore them, and take no aws-chunked body.
	noChecksums checksumSupport = iota
	// noMultipartChecksums keeps a checksum off an object that is assembled from
	// parts, because MinIO fails to replicate such an object. Parts keep theirs.
	noMultipartChecksums
	allChecksums
)

// vendor is how one store's S3-compatible API differs from the others.
type vendor struct {
	// virtualHosts says that a named endpoint serves buckets only as BUCKET.ENDPOINT.
	virtualHosts bool
	checksums    checksumSupport
	// mergesSlashes says that the store would take "/a" for "a", and "a//b" for "a/b".
	mergesSlashes bool
	// resolvesDots says that the store may take "a/../b" for "b".
	resolvesDots bool
	// statesLocation says that a new bucket's region must be named, unless it is homeRegion.
	statesLocation bool
	homeRegion     string
	// regionPrefix precedes the region in the locations of the bucket list, and may in the configuration.
	regionPrefix string
	// pageStart and pageLimit are the parameters that page the bucket list, pageSize at a time.
	pageStart, pageLimit, pageSize string
	// onThisMachine says that what is sent to the store crosses no network.
	onThisMachine bool
	// rejected headers are never sent.
	rejected []string
}

var vendors = map[config.BackendType]vendor{
	config.MinIO: {checksums: noMultipartChecksums, mergesSlashes: true, pageStart: "continuation-token"},
	config.AWS: {
		checksums: allChecksums, statesLocation: true, homeRegion: "us-east-1",
		pageStart: "continuation-token", pageLimit: "max-buckets", pageSize: "10000",
	},
	config.IONOS: {
		statesLocation: true, pageStart: "continuation-token",
		rejected: []string{"X-Amz-Expected-Bucket-Owner", "X-Amz-Source-Expected-Bucket-Owner"},
	},
	// Of a store that may be any, the worst is assumed: some keep keys as the paths of files.
	config.S3:    {mergesSlashes: true, resolvesDots: true, pageStart: "continuation-token"},
	config.Local: {mergesSlashes: true, resolvesDots: true, onThisMachine: true, pageStart: "continuation-token"},
	config.Zenko: {pageStart: "continuation-token"},
	config.OBS:   {virtualHosts: true, statesLocation: true, pageStart: "marker"},
	config.OSS:   {virtualHosts: true, regionPrefix: "oss-", pageStart: "marker", pageLimit: "max-keys", pageSize: "1000"},
}
