// A round-robin arbiter for three clients. A client that keeps asking is served within two turns.
module arbiter (
    input            clk,
    input      [2:0] request,
    output reg [2:0] grant = 0
);
  // One-hot: the client that is asked first.
  reg [2:0] first = 3'b001;

  function automatic [2:0] after(input [2:0] clients);
    after = {clients[1:0], clients[2]};
  endfunction

  wire [2:0] second = after(first & ~request);
  wire [2:0] third = after(second & ~request);
  wire [2:0] winner = request & (first | second | third);

  always @(posedge clk) begin
    grant <= winner;
    if (|request) first <= after(winner);
  end

  // For how many cycles client 0 has been asking in vain.
  reg [1:0] waited = 0;
  always @(posedge clk) waited <= request[0] && !winner[0] ? waited + 1'b1 : 2'd0;

  always @* begin
    one_grant: assert ((grant & after(grant)) == 0);
    served_in_time: assert (waited < 3);
    // Client 0 does not give up.
    patient: assume (waited == 0 || request[0]);
  end
endmodule
