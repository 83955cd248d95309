"""Jobs from many clients, through kills, a full disk, stalled downloads and costly requests."""
