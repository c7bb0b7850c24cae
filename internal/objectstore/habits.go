package objectstore

import "replgate/internal/config"

// habits is how one type of store differs from the others.
type habits struct {
	// takesReplicas says that a write may state its version ID, time and REPLICA status.
	takesReplicas bool
	// listsDetails says that listings, GET and HEAD give tags and metadata when asked.
	listsDetails bool
	// mayBeMinIO stores are told not to answer from their replication targets.
	mayBeMinIO bool
	// interleaves says that a listing has a key's versions and markers in their true order.
	interleaves bool
	// countsTags says that a GET counts the object's tags, for a caller who may read them.
	countsTags bool
	// joinsMD5s says that a multipart ETag is the MD5 of the parts' MD5s, and
	// joinsEncryptedMD5s that it is so under the store's own encryption too.
	joinsMD5s, joinsEncryptedMD5s bool
	// keepsCreation says that a bucket's creation date never moves. AWS's moves with the
	// bucket's settings, and that of a store on a file system with every write.
	keepsCreation bool
}

var habitsByType = map[config.BackendType]habits{
	config.MinIO: {
		takesReplicas: true, listsDetails: true, mayBeMinIO: true, interleaves: true,
		countsTags: true, joinsMD5s: true, keepsCreation: true,
	},
	config.AWS:   {interleaves: true, countsTags: true, joinsMD5s: true, joinsEncryptedMD5s: true},
	config.IONOS: {joinsMD5s: true, keepsCreation: true},
	config.Zenko: {joinsMD5s: true, keepsCreation: true},
	config.OBS:   {keepsCreation: true},
	config.OSS:   {keepsCreation: true},
	config.S3:    {mayBeMinIO: true, joinsMD5s: true},
	config.Local: {countsTags: true, joinsMD5s: true, keepsCreation: true},
}
