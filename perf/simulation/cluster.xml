<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <config>
    <!-- A simulated core is as fast as the one that runs the simulation. -->
    <prop id="smpi/host-speed" value="1Gf"/>
    <prop id="smpi/cpu-threshold" value="1e-7"/>
    <!-- SMPI's default factors describe TCP on Ethernet. -->
    <prop id="smpi/lat-factor" value="0:1"/>
    <prop id="smpi/bw-factor" value="0:0.95"/>
    <prop id="network/TCP-gamma" value="1e12"/>
    <prop id="network/crosstraffic" value="0"/>
    <!-- SMPI 3.32 keeps detached sends in a list, which it searches for each message. -->
    <prop id="smpi/send-is-detached-thresh" value="0"/>
    <prop id="smpi/iprobe" value="0"/>
    <!-- Collectives take log(ranks) steps, as in any real MPI. -->
    <prop id="smpi/allreduce" value="rdb"/>
    <prop id="smpi/allgather" value="bruck"/>
    <prop id="smpi/barrier" value="ompi_recursivedoubling"/>
    <prop id="smpi/bcast" value="binomial_tree"/>
    <prop id="smpi/gather" value="ompi_binomial"/>
  </config>
  <!-- 128 nodes of 32 cores, under 8 leaf and 16 spine switches: a full fat tree of 100 Gb/s. A
       message takes 0.3 us within a node, 1 us within a leaf and 2 us between leaves. -->
  <cluster id="fat_tree" prefix="node" suffix="" radical="0-127" speed="1Gf" core="32"
           bw="100Gbps" lat="0.5us" topology="FAT_TREE" topo_parameters="2;16,8;1,16;1,1"
           loopback_bw="100GBps" loopback_lat="0.3us"/>
</platform>
